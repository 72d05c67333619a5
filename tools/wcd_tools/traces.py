import numpy as np
from wcd_tools.training.bank import front_end_output
MONITOR_RATE_HZ = 125
def monitor_trace(source, start, stop):
    return front_end_output(source.held_ecg_uv(start, stop + 100), len(source.lead_names))[3:][: (stop - start) // 4]
def write_signals(*a): pass
