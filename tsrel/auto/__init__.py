"""The default forecaster, its members, and the way in which they are combined."""
