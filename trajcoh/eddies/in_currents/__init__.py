"""Eddies in currents: round each turning core, the largest curve that the flow does not draw out."""
