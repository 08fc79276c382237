"""How long after its deadline a solver in another process is asked to stop, and then killed."""

ASK_AFTER = 0.3
KILL_AFTER = 0.8
KILLED = "it overran the time limit, and was stopped by force"
