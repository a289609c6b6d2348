"""Frames from a real radar's pulses, as they arrive."""
