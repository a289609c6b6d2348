"""Where frames' pulses come from: any pulses cut by a schedule, or a recording as it was flown."""
