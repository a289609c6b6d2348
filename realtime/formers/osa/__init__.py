"""Overlapped subapertures as Burns and Cordaro built them: one azimuth tier, then range, then fine azimuth.

Each box of their Figure 1 is a module. Data passes through them in this order:

    ctm0               (pulses, samples), read as S overlapped subapertures of M pulses
    coarse_azimuth     (bins, samples) for each subaperture
    ctm1               read as (lanes, samples); a lane is the part of a bin that one range-walk correction serves
    range_compression  (lanes, range_bins) for each subaperture
    ctm2               (lanes, S, range_bins), read as vectors of length S
    focus_vectors      the same, with the residual path removed
    autofocus          one phase for each subaperture
    fine_azimuth       (cross_ranges, range_bins)

All undo parts of one model. At wavenumber `k[i]` and tangent `t[n]`, a point at range `r` and cross-range `a` gives

    x[n, i] = exp(j k[i] (-r + a t[n] + h(a, r, n)))

where `h` is the residual of `realtime.image.range_doppler_map`. Subaperture `m` is centred on the tangent `t[m]`.
"""
