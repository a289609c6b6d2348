"""Scenario files, and the simulated flight that one describes."""
