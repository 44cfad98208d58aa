"""Methods from the literature, each held to its paper."""
