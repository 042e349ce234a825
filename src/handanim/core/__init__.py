"""Errors, rotations, progress, safe file access and data packs."""
