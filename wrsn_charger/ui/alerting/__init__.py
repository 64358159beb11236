"""Carries alerts out of the system: to people's phones and mail, to a webhook, and as a heartbeat."""
