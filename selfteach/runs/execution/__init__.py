"""Computing trials: in turn, on a pool or on a cluster, and in grids."""
