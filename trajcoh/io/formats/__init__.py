"""One module for each kind of input. Each gives Sheets, and knows nothing of what the columns mean.

`known.py` lists the formats of files, and says how to add one.
"""
