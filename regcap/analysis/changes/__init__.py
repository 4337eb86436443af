"""What separates two sets of figures: other rules, another date, or the bank's own."""
