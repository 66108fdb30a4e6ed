"""The symmetry of a crystal: the search, and what eases and guards it."""
