"""What a catalog says about itself: its confounds, and a draft of its methods."""
