"""NetCDF, Zarr and xarray Datasets, and what the CF conventions say of their values, times and projections."""
