"""What is simulated: potentials, the chain, units and settings."""
