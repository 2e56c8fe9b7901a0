"""Files in, files out: reads studies, validates and stores tables, writes reports."""
