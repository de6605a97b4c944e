"""Small files in more vendors' binary formats, written from their layouts."""

SAMPLES = {}
