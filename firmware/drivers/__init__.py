"""Register-level drivers. Each is given its bus and pins."""
