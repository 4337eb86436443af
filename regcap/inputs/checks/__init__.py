"""What no single cell shows: errors that stop a run, and questions for the bank."""
