"""From files and tables in memory to tracks or currents.

`tracks/` and `currents/` are the two readers. Both stand on `cf/` for NetCDF, Zarr and Datasets, and on `text/` for
tables of text. `seeds.py`, `masks.py` and `domains.py` read the places that a user gives beside the data, and
`matching.py` finds the track of each row of a user's table. The other files serve them all.
"""
