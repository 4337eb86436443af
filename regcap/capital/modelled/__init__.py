"""Capital from a model of credit spreads: the advanced method, and expected shortfall."""
