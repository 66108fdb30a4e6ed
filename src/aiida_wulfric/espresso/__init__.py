"""All that AiiDA needs to run Quantum ESPRESSO's pw.x."""

from aiida_wulfric.espresso.codes import local_pw_code
from aiida_wulfric.espresso.pseudos import family_of, upf_files
from aiida_wulfric.espresso.sssp import installed_family

__all__ = ["family_of", "installed_family", "local_pw_code", "upf_files"]
