"""Files of cameras, calibration points and boards."""
