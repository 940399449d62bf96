"""The engine for Markov SIS, SIR and SIRS: with events that change nothing in place of any bookkeeping on edges."""
