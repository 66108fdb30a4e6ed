"""Bands as plain data, and what follows from them. No AiiDA, and no DFT code."""
