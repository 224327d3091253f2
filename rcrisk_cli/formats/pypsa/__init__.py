"""PyPSA networks, as netCDF or a CSV folder, through the library pypsa."""
