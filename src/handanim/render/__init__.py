"""OpenGL 3.3 scene drawing, the same on and off screen."""
