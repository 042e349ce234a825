"""The Figure workspace: models, the head, the physical actor and the observer."""
