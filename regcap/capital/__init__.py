"""Default-risk and CVA capital."""
