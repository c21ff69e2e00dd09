"""The user's labelled intervals. They follow the rules of spikes for trials and time units."""

from selfteach.io.readers.spikes.intervals import intervals_from, read_intervals
from selfteach.io.readers.spikes.trains import Intervals

__all__ = ["Intervals", "intervals_from", "read_intervals"]
