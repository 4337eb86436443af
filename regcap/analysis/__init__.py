"""Questions asked of a calculation: who drives it, what changes it, and how it compares."""
