"""Files of meshes, jointed models and their animation."""
