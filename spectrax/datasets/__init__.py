"""Spectra to try things on."""
