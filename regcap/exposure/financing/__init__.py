"""Securities financing, by the financial collateral comprehensive method."""
