"""Delimited text and TOML, as people save them."""
