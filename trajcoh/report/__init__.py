"""Results in words: as text, as a notebook's display, and as report.html, one file that needs no network."""
