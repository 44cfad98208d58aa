"""From roads to the search graph: junctions, turn bans, private zones, and snapping locations to it."""
