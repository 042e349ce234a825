"""The stereo viewport: what it shows, and the tools that work in it."""
