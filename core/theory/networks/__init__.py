"""Networks as the theory meets them: by a few numbers, by degree if random, and arc by arc if given."""
