"""Files and DataFrames to Tracks."""
