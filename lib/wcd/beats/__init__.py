"""Heartbeats from the product of the channels (US20180289974)."""
