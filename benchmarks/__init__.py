"""Measurements that are too slow or too variable to be tests."""
