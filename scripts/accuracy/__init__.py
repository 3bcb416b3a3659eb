"""Scores tsrel's answers against what then happened in real histories. See __main__.py."""
