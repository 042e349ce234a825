"""From movies to a project."""
