"""One module for each format, whose `FORMAT` says all about it, and the `registry` of them."""
