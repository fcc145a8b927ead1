"""Saved runs and sweeps: formats, migrations and safe writing."""
