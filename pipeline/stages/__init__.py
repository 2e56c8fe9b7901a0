"""The stages that build a study's tables: a module each, in the order of order.py."""
