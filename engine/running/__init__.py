"""The loop, its batches and checkpoints, threads, Dask and sweeps."""
