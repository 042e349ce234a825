"""The Vary workspace: factors, previewed live."""
