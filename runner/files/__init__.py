"""Reading instances from users' files, and writing results."""
