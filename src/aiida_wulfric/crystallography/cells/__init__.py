"""From a symmetry to the one standard cell of a crystal."""
