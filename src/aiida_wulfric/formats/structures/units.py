"""The units of the codes' files, from CODATA 2018 as in pw.x."""

BOHR = 0.529177210903  # Å
HARTREE = 27.211386245988  # eV
