"""Image formation. It sees samples, radar settings and navigation estimates, and nothing else.

`registry` lists the algorithms, and `interface` says what each provides. `docs/algorithm.md` defines the terms.
"""
