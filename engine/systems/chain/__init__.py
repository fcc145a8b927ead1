"""The paper's chain of beads on a line."""
