"""One module per command. Each has a Typer `app`, and imports anything heavy inside its functions."""
