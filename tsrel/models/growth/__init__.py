"""Reliability growth: curves as bare mathematics, one fitter for all of them, and their forecasters."""
