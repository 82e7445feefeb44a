"""The discrete dynamic Laplacian: meshes, kernels and the three methods."""
