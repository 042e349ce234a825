"""From pictures to bright, coloured or clicked markers."""
