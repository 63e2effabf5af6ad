"""One module for each method: its estimate of its own cost, and its driver."""
