"""One particle on a surface V(x, y), between two discs."""
