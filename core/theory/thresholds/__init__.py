"""Critical values of the infection parameter, by every method that applies."""
