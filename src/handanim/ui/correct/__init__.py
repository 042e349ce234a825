"""The Correct workspace: markers, the scene and the take."""
