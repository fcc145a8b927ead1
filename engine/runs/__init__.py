"""Studies that last: saved runs, sweeps and executors."""
