"""The seated body that an effector's arm belongs to."""
