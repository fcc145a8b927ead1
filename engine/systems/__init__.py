"""What can escape. `base.py` is the interface that methods see; each folder implements it."""
