"""The Catalog workspace: the design and its stimuli."""
