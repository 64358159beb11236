"""Puts off the first lost target, or the first death; docs/relaying.md has the method."""
