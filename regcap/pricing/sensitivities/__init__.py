"""SA-CVA sensitivities of regulatory CVA and its hedges, by bumping on the same random numbers."""
