def test_the_studio_gives_the_arm_a_body_and_the_whole_actor_a_head(ui):
    viewport = ui.window.viewport

    def meshes():
        project = ui.window.session.project
        return viewport.scenery.scene(0, float(project.times[0]), viewport.display.orbit.camera((4, 3)), False).meshes

    ui.until(lambda: not any(mesh.surface.see_through for mesh in meshes()))
    headless = sum(len(mesh.vertices) for mesh in meshes())
    viewport.display.look_from("whole-actor")
    ui.until(lambda: sum(len(mesh.vertices) for mesh in meshes()) > headless + 1000)
