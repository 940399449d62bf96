"""The kernel for continuous time: exact, with events that change nothing in place of any bookkeeping on edges."""
