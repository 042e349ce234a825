"""From markers, in files or in movies, to a project or a check of the rig."""
