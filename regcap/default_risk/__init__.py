"""Risk-weighted exposure for counterparty default."""
