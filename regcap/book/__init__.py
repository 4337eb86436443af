"""What a book is: the declared sheets and the resolved tables. Nothing is read here."""
