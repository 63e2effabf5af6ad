"""Decisions that rest on the probabilities: where to start, what changes, whom to protect."""
