"""From roads to the search graph: junctions, turn restrictions and private zones."""
