"""Computing a campaign on ranks."""
