"""The table of fixes: cleaning, windows and common times."""
