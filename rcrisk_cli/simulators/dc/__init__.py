"""The compiled DC cascade simulator."""
