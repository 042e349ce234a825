site_name: handanim
site_dir: build/site
use_directory_urls: false  # so that the pages also open from a folder, with no server
theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
  navigation_depth: 2
extra_css: [site.css]
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Start:
      - Installing: install.md
      - Tutorial: tutorial.md
      - A tour of the workspaces: tour.md
      - A worked experiment: experiment.md
      - Glossary: glossary.md
  - Tasks:
      - Recording: recording.md
      - Calibrating: calibrating.md
      - From a movie to a hand: reconstruct.md
      - One camera: one-camera.md
      - Two hands: two-hands.md
      - Batches: batches.md
      - Correcting a take: correcting.md
      - Objects and grasps: objects.md
      - Markers and the rig check: markers.md
      - Animating: animating.md
      - Kinematics: kinematics.md
      - Variations and catalogs: catalogs.md
      - Objects, grips and distractors: conditions.md
      - Studies: studies.md
      - The twin: twin.md
      - Rendering: rendering.md
      - Presenting: presenting.md
      - Exporting: exporting.md
      - Other models: models.md
      - Head motion: head.md
      - The physical actor: physics.md
      - The model observer: observer.md
  - Reference:
      - The window: window.md
      - SpaceMouse: spacemouse.md
      - Commands: commands.md
      - Python: python.md
      - File formats: formats.md
      - MPEG-4 body animation: body-animation.md
      - Measures: measures.md
      - How takes are measured: methods.md
      - Measured figures: figures.md
      - How it works: architecture.md
      - Sources: sources.md
