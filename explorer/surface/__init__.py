"""The page of a particle on a surface V(x, y)."""
