"""Plots of runs. Only this package imports Matplotlib."""
