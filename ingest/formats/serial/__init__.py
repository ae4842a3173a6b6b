"""What a sonic sends down its serial line, as a terminal program saves it."""
