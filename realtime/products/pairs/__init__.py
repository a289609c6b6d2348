"""Interferometry: what the phase between two images of the same ground tells of change and of height."""
