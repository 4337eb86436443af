"""The standardised approach, from sensitivities."""
