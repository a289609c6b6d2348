"""Numerical tools that the simulator and the image former share. They know nothing of radar."""
