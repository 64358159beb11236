"""Pages and figures: see `pages` and `figures`. Importing this package loads no plotting library."""
