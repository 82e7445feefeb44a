"""Eigensolvers, and the linear algebra that they need."""
