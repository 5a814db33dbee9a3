"""Correct results or revise the problem, and derive the rest anew."""
