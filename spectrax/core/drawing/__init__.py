"""What the plots of spectra, selections and models share."""
