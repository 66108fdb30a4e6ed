"""The search for the band edges in the whole zone. ``search`` is its door, and says how it works."""
