"""Files of jobs: the engine of `bapr batch`."""
