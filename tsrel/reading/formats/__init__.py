"""From bytes to a table of text, for each kind of file."""
