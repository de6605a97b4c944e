"""Steps, and the one runner behind every transform and recipe."""
