"""Turns the sections of a spec into the plain data of `models/`."""
