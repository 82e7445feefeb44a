"""Sets linked from each window to the next."""
