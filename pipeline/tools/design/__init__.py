"""What each standard predicts, with no data."""
