"""Every parameter with its one default, the presets, and planners and transmitters by name."""
