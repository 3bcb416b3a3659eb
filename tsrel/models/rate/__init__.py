"""Models of the fault rate alone: it wanders, or it follows a smooth curve."""
