"""The views that any system's page can use, and the parts to make more from."""
