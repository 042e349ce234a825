"""The physical actor. Its library comes with the `mirror` extra."""
