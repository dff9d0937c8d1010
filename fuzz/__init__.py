"""Hypothesis strategies, campaigns and shrinking."""
