"""The radar's control program, which designs each aperture and sets each pulse from the navigator's estimates."""
