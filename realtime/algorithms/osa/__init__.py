"""Overlapped subapertures as Burns and Cordaro built them: one azimuth tier, then range, then fine azimuth."""
