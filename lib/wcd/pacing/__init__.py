"""Pacemaker pulses: finding them, removing them, and judging the pacing (PCT/US2021/040109)."""
