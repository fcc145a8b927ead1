"""One file for each of the chain's own views."""
