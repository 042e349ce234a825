"""The parts of retake_pictures.py."""
