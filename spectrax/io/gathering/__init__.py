"""What `read` does around the formats: it lists, fetches, reads and joins many files."""
