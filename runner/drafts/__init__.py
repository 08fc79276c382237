"""A whole draft of a paper about one model, in LaTeX and in Word."""
