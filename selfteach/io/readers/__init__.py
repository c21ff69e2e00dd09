"""Readers of users' files. Times become seconds here, once."""
