"""The graph editor in the Curves dock."""
