"""Choosing, screening and searching samples. Import these from `spectrax`."""
