"""What is recorded in a trial, and the arrays and scores that are made of it."""
