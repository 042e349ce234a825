"""The Record workspace: live cameras and calibration."""
