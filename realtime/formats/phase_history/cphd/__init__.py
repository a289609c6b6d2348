"""NGA's Compensated Phase History Data format, through sarkit."""
