"""The host's side of the link: talking to a board, and stages in its units."""
