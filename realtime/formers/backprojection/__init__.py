"""Backprojection, exact and factorised. The exact one is the reference that every fast algorithm is judged by.

It is the matched filter of the equation in `PhaseHistory`. For the pixel at `s`, with the antenna at `p[n]`:

    image(s) = sum over n, i of w(n, s) weighted[n, i] exp(j 4 pi f[n, i] (|p[n] - s| - reference_range[n]) / c)

`w` is the window across the beam, or 1 if there is no beam.
"""
