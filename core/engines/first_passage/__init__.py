"""Markov SIR as first-passage percolation: a node is infected by the earliest transmission that is sent to it."""
