"""Reports in, energies and rates out."""
