"""The actor's skin and sleeve, and the light on them, from the movies."""
