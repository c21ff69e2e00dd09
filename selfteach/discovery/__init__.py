"""Finding the patterns in the user's own recording: `fit` and `apply`."""
