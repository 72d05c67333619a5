"""What varies and disturbs a signal: noise, clipping, other speeds and made-up rhythms."""
