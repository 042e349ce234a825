"""Following an object while it is carried."""
