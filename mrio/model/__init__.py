"""The linear system of a table, open or closed."""
