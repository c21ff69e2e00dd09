"""Experiments in users' own Python files."""
