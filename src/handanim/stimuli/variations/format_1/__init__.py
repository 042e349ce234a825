"""The variations of space as they were released with format 1. Running studies rely on every number here."""
