"""The synchronous kernel for crowded epidemics. A state is one bit a node, and 512 nodes step in each operation."""
