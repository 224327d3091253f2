"""What a study still owes, done block by block and stored; and queries on the results."""
