"""Noticing that values were changed outside spectrax, while xarray kept their attributes."""
