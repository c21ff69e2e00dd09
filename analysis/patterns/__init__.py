"""From the peaks of a network's responses to tested spike patterns."""
