"""From the sheets as read to the floats and integer codes that every rule set reads."""
