"""From a product and its terms to the risk positions that the exposure methods measure."""
