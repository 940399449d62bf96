"""Analytic results. `answers` turns `requests` into `replies`, and `attach` sets theory beside a simulation."""
