"""Running pieces of work on an executor or a Dask cluster."""
