"""The input and the output of ABINIT, which state a structure in the same variables."""
