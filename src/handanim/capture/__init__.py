"""Stereo movies: reading, caching and writing."""
