"""From pictures to points."""
