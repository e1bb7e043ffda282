"""What preprocessing tells the user."""
