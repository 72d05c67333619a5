"""Starts the firmware."""

from firmware.app import run

run()
