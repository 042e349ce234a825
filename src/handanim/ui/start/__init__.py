"""The Start workspace."""
