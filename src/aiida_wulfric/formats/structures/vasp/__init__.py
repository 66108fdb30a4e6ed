"""What a run of VASP leaves behind: the OUTCAR and vasprun.xml."""
