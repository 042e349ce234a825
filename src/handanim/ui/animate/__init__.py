"""The Animate workspace: poses, keys and curves."""
