"""Tables of numbers: counts by period, and failure times."""
