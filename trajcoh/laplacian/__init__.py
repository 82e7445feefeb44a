"""The dynamic Laplacian: kernels, the three methods and the eigensolver."""
