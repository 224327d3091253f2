"""The immutable network, its readers and its linear algebra."""
