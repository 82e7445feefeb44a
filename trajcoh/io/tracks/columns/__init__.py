"""Step 2: decide which column is which, from the headers and a few values. `choose.py` is the way in."""
