"""Run folders: written whole or not at all, reopened, and verified."""
