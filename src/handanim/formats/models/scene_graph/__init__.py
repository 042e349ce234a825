"""The scene graph that VRML97 and X3D share, and its way to a `Model`."""
