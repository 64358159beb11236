"""A proven floor on deaths; docs/bound.md has the proof."""
