"""Files of points over time."""
