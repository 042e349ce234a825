"""Articulated models: skeletons, skins and the hand."""
