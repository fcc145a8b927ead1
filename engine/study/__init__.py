"""What is asked and what was found: frozen settings, a sweep's grid, and a run's record."""
