"""One chapter with a user's parameters, once or over a grid, here or on a cluster."""
