"""Spaces (flat, periodic, sphere): distances, cells, level sets, lengths and areas."""
