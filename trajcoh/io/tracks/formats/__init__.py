"""The formats of tracks. Each gives an `InputSheet`, and knows nothing of what its columns mean."""
