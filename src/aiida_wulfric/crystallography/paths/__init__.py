"""The Brillouin zone of a standard cell, the path through it, and its k-points."""
