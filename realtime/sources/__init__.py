"""Where apertures come from: a simulated flight, a recording as it was flown, or any pulses cut by a schedule."""
