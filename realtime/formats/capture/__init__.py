"""A capture: a real radar's raw samples, with a TOML file that describes them."""
