"""Small files that are archives or compressed."""

SAMPLES = {}
