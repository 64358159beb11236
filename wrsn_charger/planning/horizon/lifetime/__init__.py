"""Puts off the first lost target, or the first death; docs/reference/relaying.md has the method."""
