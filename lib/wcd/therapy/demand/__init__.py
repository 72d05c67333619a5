"""Demand pacing through the pads. A board loads it only if it is prescribed."""
