"""What runs by itself: Celery's `tasks`, each `lane`'s loop, the `sweeper`, `health` and `retention`."""
