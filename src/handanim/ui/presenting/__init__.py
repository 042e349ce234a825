"""The full-screen window that a subject sees."""
