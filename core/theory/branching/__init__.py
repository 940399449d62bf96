"""Networks as an outbreak meets them, one edge at a time: given ones by message passing, and random ones by degree."""
