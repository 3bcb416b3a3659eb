"""A fault history: what was counted, its clock, what the counts show, and the saved format."""

from tsrel.history.fault_history import FaultHistory

__all__ = ["FaultHistory"]
