"""Jointed models from files, and making them do what the hand does."""
