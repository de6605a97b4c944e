"""Spectra to try things on."""

from spectrax.datasets._nirsoil import nirsoil as nirsoil
from spectrax.datasets._simulate import simulate as simulate
