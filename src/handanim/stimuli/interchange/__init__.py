"""A catalog in the forms that other software reads."""
