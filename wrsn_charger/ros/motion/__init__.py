"""The ways in which a real robot can be moved: a file for each, named in `config.nodes.MOTIONS`."""
