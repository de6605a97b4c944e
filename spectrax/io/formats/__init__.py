"""Instrument formats: a module for each, listed in `registry`."""
