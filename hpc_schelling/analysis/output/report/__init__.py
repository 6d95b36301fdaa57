"""The report: one page that works offline, with figures and tables as files beside it."""
