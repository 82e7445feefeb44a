"""Velocity files, and the particles that their currents carry."""
