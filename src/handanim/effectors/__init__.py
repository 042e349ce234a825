"""What is drawn in the place of the hand: skins, machines and dots."""
