"""Steps that take a table and return a more refined one."""
