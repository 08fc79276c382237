"""Worker processes that can be killed.

`multiprocessing` is not used: its fresh processes run the caller's script again unless it has a
`__main__` guard, and its forked ones are unsafe beside threads.
"""
