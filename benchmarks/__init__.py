"""Speed, measured side by side in one run, against stand-ins on loopback."""
