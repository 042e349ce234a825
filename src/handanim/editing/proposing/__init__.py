"""What `proposals.propose` works out: grasps, their events, and what has to be guessed."""
