"""Which samples: the selectors, and Cochran's test of replicates."""
