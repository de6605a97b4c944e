"""One file of each kind, by name. The first spectrum of each is REFLECTANCE."""

from tests.io.formats import binary_writers, dialect_writers, packed_writers, writers

SAMPLES = (
    writers.SAMPLES | binary_writers.SAMPLES | packed_writers.SAMPLES | dialect_writers.SAMPLES
)
