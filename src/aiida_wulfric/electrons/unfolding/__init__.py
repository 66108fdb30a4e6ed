"""A supercell's bands on the path of its host: the host, the directions to average over, and the weights."""
