"""Results in words and short tables, as text or HTML."""
