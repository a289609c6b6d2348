"""Takes two passes or two antennas from their pulses to a map of change or of height."""
