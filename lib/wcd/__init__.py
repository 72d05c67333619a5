"""Signal processing and decisions: samples in, events and commands out. No I/O, no clock."""
