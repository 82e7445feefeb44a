"""Every eddy in the tracks: the paper's algorithm on one patch at a time. docs/eddies.md gives the method."""
