"""Inputs and events that act on the log rate, with every delay and order weighed by its evidence."""
