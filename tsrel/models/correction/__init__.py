"""Models of both the faults found and the faults fixed."""
