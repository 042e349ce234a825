"""Many takes at once: reconstructing a folder, splitting a recording, and the sheet that sums them up."""
