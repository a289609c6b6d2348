"""A real radar's messages, and the files that hold its pulses until their frames are formed."""
