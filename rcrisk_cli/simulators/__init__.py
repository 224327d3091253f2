"""What turns outage sets into load lost: one protocol, the DC model, and plug-ins."""
