"""A physical actor and a model observer. Their libraries come with the `mirror` extra."""
