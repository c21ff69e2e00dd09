"""The public functions. Each command is one call to one of them."""
