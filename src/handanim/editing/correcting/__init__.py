"""What is left to correct in a measured take."""
