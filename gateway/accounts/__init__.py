"""Who may use the gateway: tokens for programs, and accounts for staff."""
