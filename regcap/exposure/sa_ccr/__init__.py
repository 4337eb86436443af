"""The standardised approach for counterparty credit risk, full and simplified."""
