"""Blank maps: projections, land, grid lines, and the strokes, fills and colours to draw on them."""
