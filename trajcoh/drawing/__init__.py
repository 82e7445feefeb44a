"""Blank maps: projections, land and grid lines."""
