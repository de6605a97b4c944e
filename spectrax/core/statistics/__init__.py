"""Statistics of any number of spectra, each from one streaming pass."""
