"""The factors, and what each does to a take."""
