"""A customisable contraction hierarchy (CCH) for time-dependent travel times.

It has the three phases of Dibbelt, Strasser and Wagner (2016):

- Contraction (`ordering`, `contraction`) orders the nodes and adds shortcuts. It ignores speeds.
- Customisation (`triangles`, `customise`) gives each arc a travel-time curve, for one set of speeds.
- Queries (`many_to_many`) select the arcs that some locations need (`selection`), and `sweep` them.

It departs from that paper in two ways. An arc's weight is a function of the departure time, and is simplified
within a tolerance. A query sweeps the hierarchy for many sources at once, as RPHAST does (Delling, Goldberg
and Werneck, 2011). A shortcut knows how long it takes, but not which streets it uses.
"""
