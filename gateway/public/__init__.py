"""What residents and the media may see: the orders in force, their history, and CAP alerts."""
