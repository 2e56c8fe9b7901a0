"""Schemas and accounting identities."""
