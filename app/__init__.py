"""Invariant-checked fair division of bivalued goods."""
