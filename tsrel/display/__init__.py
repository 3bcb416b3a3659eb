"""Sentences, tables, plots and whole-file writes, from plain arrays."""
