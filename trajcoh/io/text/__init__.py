"""Tables of text, and the numbers and dates written in them. `table.py` is the way in."""
