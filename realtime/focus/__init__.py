"""Estimates, from the echoes themselves, the phase error that the navigator's drift leaves on every point."""
