"""What the commands that query a station or a fleet share."""
