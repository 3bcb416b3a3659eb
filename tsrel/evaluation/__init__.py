"""Judging models: rolling-origin backtests, calibration, trend and goodness of fit."""
