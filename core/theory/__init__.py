"""Analytic results: reinfection, critical rates, and the closures of the continuous model."""
