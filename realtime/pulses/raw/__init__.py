"""What turns a real radar's raw samples into plain phase history."""
