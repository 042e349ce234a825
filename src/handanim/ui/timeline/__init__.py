"""The playhead, and the strips and buttons that move it."""
