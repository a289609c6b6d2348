"""Doerry's tiered subapertures: any number of azimuth and range tiers, and then polar format on each tile.

With no tier at all it is the polar format algorithm.
"""
