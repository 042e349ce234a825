"""Variations of a take, and catalogs of them."""
