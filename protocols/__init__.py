"""Stimuli, scorers, and the experiments that join them to a model."""
