"""Reading, building, joining and saving spectra.

The public functions are in `read`, `readers`, `arrays`, `concat`, `save` and `tables.frames`. They
import the rest when first called, so that `import spectrax` stays quick.
"""
