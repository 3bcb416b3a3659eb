"""Models whose clock or hazard is the effort spent."""
