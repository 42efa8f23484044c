"""The console: a page and an API on the functions of `responding`. Only this package imports FastAPI."""
