"""What an operator changes of the layout, the site and the settings while the system runs."""
