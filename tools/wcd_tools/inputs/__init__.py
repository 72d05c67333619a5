"""Recordings and scenarios as streams of frames for the firmware."""
