"""The programme on supply and use tables, where all of a region's users share one set of origins.

A cell is one industry's sale of one commodity to one user: the use, times the origin's share of the user's region,
times the industry's share of what the origin makes. These three factors are kept apart, and no cell is ever formed.
"""
