"""What arrays store, and what that means. `values` is the door; the rest serves it."""
