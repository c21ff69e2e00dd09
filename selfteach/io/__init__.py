"""Readers of users' files, and the folders that results are stored in."""
