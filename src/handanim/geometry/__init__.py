"""Meshes, solids, distances and skinning."""
