"""Looking at a campaign: its plan, its status, and its results so far."""
