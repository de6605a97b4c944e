"""What `read` does around the formats. `pipeline` leads through it."""
