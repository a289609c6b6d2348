"""The containers that a real radar's raw samples come in."""
