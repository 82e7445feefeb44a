"""The public functions and classes. Each is a thin face, with its documentation, on the folders before it."""
