"""Stimuli, readers of users' files, the experiments, and their trials."""
