"""The exhaustive explorer and everything z3."""
