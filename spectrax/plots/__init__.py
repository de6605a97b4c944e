"""Drawing labelled arrays. A result's `plot` hands over its arrays; no class of result is known."""
