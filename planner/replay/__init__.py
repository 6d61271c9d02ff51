"""Recording episodes, replaying them, and the report page."""
