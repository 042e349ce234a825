"""The model observer. Training it needs the `mirror` extra."""
