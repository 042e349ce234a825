"""Fitting a hand to the objects that it holds."""
