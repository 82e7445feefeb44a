"""One module for each kind of input. Each gives Sheets, and knows nothing of what the columns mean."""
