"""Restricted isometry: its constants, their bounds, and the measurements that recovery needs."""
