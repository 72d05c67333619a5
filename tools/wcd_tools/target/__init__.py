"""Talks to a board: deploys to it, watches it, and measures it."""
