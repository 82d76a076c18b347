"""Who is told: contacts, their numbers, and the files that they come from."""
