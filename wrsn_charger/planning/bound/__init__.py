"""A proven floor on deaths; docs/reference/bound.md has the proof."""
