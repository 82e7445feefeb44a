"""Step 3: turn the chosen columns into ids, times and coordinates. `fixes.py` is the way in."""
