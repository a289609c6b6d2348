"""Files of finished images."""
