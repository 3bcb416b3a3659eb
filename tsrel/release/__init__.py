"""When to ship: decisions from a fitted model."""
