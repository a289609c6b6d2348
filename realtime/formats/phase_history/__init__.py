"""Files of phase history. `registry` lists the formats."""
