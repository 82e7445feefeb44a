"""Blank maps and figures: projections, land, grid lines, legends, and the strokes and fills to draw on them."""
