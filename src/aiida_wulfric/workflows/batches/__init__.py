"""Many structures, each exactly once."""
