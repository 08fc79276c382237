"""What `Cycle` is made of: phases and their quantities, and the way into a statement."""
