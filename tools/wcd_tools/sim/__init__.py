"""Runs the firmware, or the detection library alone, over an input."""
