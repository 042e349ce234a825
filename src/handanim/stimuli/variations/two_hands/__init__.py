"""What the variations need for a take with two hands."""
