"""Spectra to try things on."""

from spectrax.datasets._simulate import simulate as simulate
