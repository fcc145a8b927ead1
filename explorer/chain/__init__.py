"""The page of the bead chain."""
