"""The cascade simulator and its screen."""
