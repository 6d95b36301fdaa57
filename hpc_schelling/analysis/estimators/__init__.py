"""Statistics on plain arrays. They know nothing of files or of the model."""
