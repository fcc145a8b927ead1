"""The cards and controls of the surface's page."""
