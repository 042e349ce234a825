"""From a project to files for people and for other programs."""
