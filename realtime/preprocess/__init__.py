"""What happens to pulses before an algorithm gets them: deskew, motion compensation and cutting into apertures."""
