"""What belongs to the window as a whole: the focus, the search for commands, the undo history and the manual."""
