"""Test effort, the fixing of faults, and the alternation of running and repair."""
