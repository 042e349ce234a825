"""Variations of a take, catalogs of them, and trial lists."""
