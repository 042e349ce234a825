"""The skeleton, the hand, its arm, and the names of its landmarks."""
