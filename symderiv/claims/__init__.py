"""What can be said about a model, and how it is judged."""
