"""The pieces of the page for a free-energy file."""
