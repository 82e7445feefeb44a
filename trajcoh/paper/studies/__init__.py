"""The experiments of the paper, one in each file, and their tables and plots."""
