"""Studies: several takes, brought into one frame and matched."""
