"""Strips: a stripmap radar's pulses cut into sections, the Doppler correlator, and the joining of frames."""
