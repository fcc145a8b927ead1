"""Surfaces V(x, y), and what follows from one without any dynamics."""
