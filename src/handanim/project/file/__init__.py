"""The .handanim file: its format, its earlier formats, and copies of unsaved work."""
