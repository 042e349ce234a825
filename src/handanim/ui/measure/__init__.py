"""The Measure workspace: kinematics."""
