"""Where to fly it: local processes, or a Dask cluster."""
