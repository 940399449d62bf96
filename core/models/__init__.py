"""What is simulated, as plain data that knows nothing of a spec."""
