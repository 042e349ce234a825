"""Edits and read-outs that the key editors need, beyond moving and deleting keys."""
