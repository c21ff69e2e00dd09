"""A folder for each model: its equation text and its parameters."""
