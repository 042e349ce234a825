"""The virtual twin of a movie: the filmed scene, with virtual hands and objects in place of the real ones."""
