"""The page for a free-energy file."""
