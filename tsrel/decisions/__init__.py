"""Targets, costs, availability and portfolios: what to do about a forecast."""
