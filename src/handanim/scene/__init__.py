"""A project as things to draw, and places to watch it from."""
