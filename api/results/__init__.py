"""What the methods of a knowledge base return."""
