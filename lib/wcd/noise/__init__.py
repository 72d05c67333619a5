"""The noise verifier: a second opinion before the wearer is alarmed (US20180116537)."""
