"""Equations as text, the Brian2 networks built from them, and the backends that run them."""
