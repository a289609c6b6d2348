"""Signal processing that knows nothing of radar: windows, interpolation, transforms, SIMD and threads."""
