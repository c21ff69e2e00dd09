"""From equation text to a blueprint, and from that to Brian2 objects. It knows no model."""
