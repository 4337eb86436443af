"""The changes that what-if can make to a book's own facts, and the ranking of those that save most."""
