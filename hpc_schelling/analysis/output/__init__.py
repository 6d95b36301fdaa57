"""Text, exports, figures and the page."""
