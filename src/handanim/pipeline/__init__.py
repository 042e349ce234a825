"""Whole jobs: from a movie to a fitted project, and from a project to its outputs."""
