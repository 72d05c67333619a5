"""What the device keeps: events, trends, and the ECG of each episode."""
