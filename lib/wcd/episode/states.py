"""The states of an episode. `machine.TRANSITIONS` says what leads from one to another."""

MONITORING = "monitoring"
VERIFYING = "verifying"  # the verifier doubts the trigger, and the wearer is left in peace
ASKING = "asking"  # it is probably noise, but the wearer has to say so
WARNING = "warning"  # the response window runs
HELD_OFF = "held_off"  # the wearer is holding the button
AIMING = "aiming"  # the window has run out, and the shock waits for the last check
REANALYSING = "reanalysing"  # a shock has been given, and no arrest is presumed now
UNABLE = "unable"  # a shock is wanted but cannot be given, so help is called for
