"""Box-Jenkins transfer functions on any two series, and the forecaster built on them."""
