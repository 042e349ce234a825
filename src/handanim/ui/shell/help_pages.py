"""Which page of the manual describes each dock and dialog. A # and a heading may follow the file's name."""

WINDOW_PAGE = "window.md"
DOCK_PAGES = {
    "Start": "tutorial.md",
    "Capture": "recording.md",
    "Calibration": "calibrating.md",
    "Pose": "animating.md",
    "To Do": "correcting.md",
    "Markers": "correcting.md",
    "Scene": "objects.md#correcting-them-in-the-window",
    "Take": "window.md#three-or-more-views",
    "SpaceMouse": "spacemouse.md",
    "Model": "models.md",
    "Head": "head.md",
    "Physics": "physics.md",
    "Observer": "observer.md",
    "Dope Sheet": "animating.md",
    "Curves": "animating.md",
    "Kinematics": "kinematics.md",
    "Variations": "catalogs.md#factors",
    "Catalog": "catalogs.md",
    "Study": "studies.md#in-the-window",
    "History": "window.md#undoing",
}
DIALOG_PAGES = {
    "BatchDialog": "batches.md#reconstructing-a-folder",
    "BoardDialog": "calibrating.md#with-a-board",
    "CheckRigDialog": "markers.md#the-rig-check",
    "CommandSearch": "window.md#finding-a-command",
    "DesignTextDialog": "catalogs.md#the-design",
    "DisplayCheckDialog": "presenting.md#checking-the-display",
    "FitDialog": "reconstruct.md#from-measured-points",
    "LevelDialog": "catalogs.md#factors",
    "NewTakeDialog": "window.md#a-new-take",
    "PresentDialog": "presenting.md",
    "RenderDialog": "rendering.md",
    "SplitDialog": "batches.md#splitting-a-long-recording",
    "TableFromBoardDialog": "objects.md#from-a-calibration-board",
    "TrackMarkersDialog": "markers.md",
}
"""By the name of the dialog's class, so that no dialog has to be imported before it is wanted."""
