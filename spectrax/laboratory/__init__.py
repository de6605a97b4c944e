"""From scans to samples: averaging replicates, and adding what the laboratory measured."""
