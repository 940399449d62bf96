"""Mean-field, pair and master equations, generated from any Markov process, and their solvers."""
