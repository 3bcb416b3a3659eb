"""Tables with a row for each report, as trackers export them."""
