"""The immutable network and its linear algebra."""
