"""Multispin coding: the synchronous kernel for any degrees, with up to 64 replicas in the bits of one word."""
