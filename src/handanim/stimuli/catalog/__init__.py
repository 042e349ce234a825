"""Designs, their rendering jobs and their reports."""
