"""A row for each eddy and time, and a row for each life, from the eddies of many windows."""
