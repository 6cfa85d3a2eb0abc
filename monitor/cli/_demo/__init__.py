"""What the demo commands share."""
