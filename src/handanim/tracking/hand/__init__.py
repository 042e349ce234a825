"""From pictures to the hand's landmarks."""
