"""What a solver can do to the whole process: its output, and Ctrl-C."""
