"""Deterministic quantities: the path, the saddle, the free energy and both TST rates."""
