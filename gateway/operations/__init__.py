"""Running a gateway: its processes, its embedded broker, its check-up and its backups."""
