"""Small exports in each vendor's text, written from their layouts."""

SAMPLES = {}
