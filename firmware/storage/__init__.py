"""What is kept on the flash."""

UPLINK_PATH = "uplink.json"
"""A board that has this file uses its radio. The others never load the code for it."""
REMOTE_PATH = "remote.json"
"""Only a board that has this file too takes settings from the portal."""
