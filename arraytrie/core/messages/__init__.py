"""Text for the user."""
