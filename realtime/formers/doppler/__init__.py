"""The Doppler correlator of Griffin and Estes: short arrays, a filter bank for each, and looks overlaid in power."""
