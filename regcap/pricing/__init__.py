"""Simulated exposure and accounting CVA. The capital code never imports this package."""
