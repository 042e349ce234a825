"""Cameras: lens models and triangulation."""
