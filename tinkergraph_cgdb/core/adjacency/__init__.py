"""Layouts of neighbour lists, all behind one batch interface."""
