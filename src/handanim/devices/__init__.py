"""Input and output hardware."""
