"""What a running query is made of: batches of traversers as columns, and the state around them."""
