"""CVA capital: its scope, and one module or folder for each method."""
