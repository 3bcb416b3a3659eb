"""Derives the constants of the default forecaster from real histories. See __main__.py."""
