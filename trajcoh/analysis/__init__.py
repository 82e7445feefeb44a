"""The one way through: open the input, take a sample of a window, search it, and test what is found."""
