"""From exposure to CVA and DVA, and each trade's part in them."""
