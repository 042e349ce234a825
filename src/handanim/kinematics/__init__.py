"""Trajectories: splines, filters and measures."""
