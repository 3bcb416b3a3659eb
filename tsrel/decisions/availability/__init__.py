"""A system that alternates between running and repair."""
