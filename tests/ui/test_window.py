def test_a_project_opens_and_plays_over_its_movie(window, qtbot, demo_folder):
    window.open(demo_folder / "demo.handanim")
    loader = window.session.loader
    qtbot.waitUntil(lambda: loader.pictures is not None)
    first = window.viewport.grabFramebuffer()
    window.play.trigger()
    qtbot.waitUntil(lambda: loader.pictures.frame > 25)
    assert window.viewport.grabFramebuffer() != first
