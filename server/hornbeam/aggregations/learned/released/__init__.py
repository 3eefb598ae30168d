"""What only the fits of release 0.1.0 need. They are read and answered from, and no new one is made."""
