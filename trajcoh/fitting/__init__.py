"""A smooth flow fitted to the fixes of few or broken tracks. docs/fitting.md gives the method."""
