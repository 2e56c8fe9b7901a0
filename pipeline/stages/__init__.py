"""The stages that build a study's tables: a module or folder each, in the order of order.py."""
