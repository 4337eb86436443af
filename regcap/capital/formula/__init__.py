"""The standardised charge and BA-CVA, which share one formula."""
