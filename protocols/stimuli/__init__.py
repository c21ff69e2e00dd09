"""Generators of input, shared between experiments."""
