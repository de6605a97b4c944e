"""Building, reading and saving spectra. Import these from `spectrax`."""
