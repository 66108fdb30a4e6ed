"""The files of Quantum ESPRESSO's pw.x: its input, its output and its XML file."""
