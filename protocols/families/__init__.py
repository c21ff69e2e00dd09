"""What several experiments share, as base classes and their helpers."""
