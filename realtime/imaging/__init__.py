"""Image formation: arrays in, arrays out. It sees samples, radar settings and navigation estimates, and nothing else.

`docs/algorithm.md` derives the steps and defines their terms.
"""
