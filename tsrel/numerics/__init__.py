"""Search, sampling, checks on numbers and parallel jobs. Nothing here knows about faults."""
