"""The files of GIS programs and GPS receivers, as layers of features."""
