"""Drawing, from plain arrays and frames."""
