"""The firmware: drivers and asyncio tasks round the algorithms in `wcd`."""
