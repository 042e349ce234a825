"""Trials, their timing and their logs."""
