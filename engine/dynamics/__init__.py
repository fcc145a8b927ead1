"""The Numba kernels, and the system that methods drive through them."""
