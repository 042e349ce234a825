"""Authored grasps of varied objects, filmed by the renderer, whose truth is known."""
