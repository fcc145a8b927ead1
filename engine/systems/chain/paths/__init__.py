"""The chain's saddle, minimum energy path and harmonic rate."""
