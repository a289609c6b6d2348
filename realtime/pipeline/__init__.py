"""The stages that a job's pulses pass through, and the runners that drive them."""
