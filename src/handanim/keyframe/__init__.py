"""Keys, curves and key reduction."""
