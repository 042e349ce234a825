"""From pictures to the objects that a hand moves: their shapes, their paths and the table under them."""
