"""Predicting a property from spectra. Start at `calibrate.py`, then `method.py`."""
