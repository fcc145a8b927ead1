"""The same 64-bead BAOAB dynamics, and the same path search, in other tools."""
