"""What every layer shares: errors, parameters, units, planes and regions."""
