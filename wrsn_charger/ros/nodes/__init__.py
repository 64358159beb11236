"""One module for each executable, with a node class of the same name."""
