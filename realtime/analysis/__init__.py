"""Measuring and displaying finished frames: arrays in, arrays out."""
