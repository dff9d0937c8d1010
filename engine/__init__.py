"""State machines: transitions, algorithms, variants and the runner."""
