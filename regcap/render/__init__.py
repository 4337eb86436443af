"""Results into HTML, Excel, xBRL and the terminal. No arithmetic happens here."""
