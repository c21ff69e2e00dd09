"""Scores, statistics and comparison methods: arrays in, numbers out."""
