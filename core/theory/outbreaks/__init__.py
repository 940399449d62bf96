"""The chance and size of an outbreak from a given start, by a branching process."""
