"""A calculation into the cells of the returns, and the rules that validate them."""
