"""Eddies among tracks: the paper's algorithm on one patch of them at a time."""
