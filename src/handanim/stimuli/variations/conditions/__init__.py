"""The classic conditions of action observation: other objects and grips, a distractor, a switch, and a screen."""
