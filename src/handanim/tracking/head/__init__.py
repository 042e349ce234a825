"""From pictures to a head's roll and turn."""
