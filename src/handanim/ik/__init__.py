"""Cost terms, the single-pose solver and the whole-take fit."""
