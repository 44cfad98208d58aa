"""Road networks: reading roads, building the search graph, giving links their speeds, and maps."""
