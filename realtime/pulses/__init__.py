"""Pulses that are read on demand, and how they are prepared for a former: deskew, weights and motion compensation."""
