"""Reading and writing tables as offices save them."""
