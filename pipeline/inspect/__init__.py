"""Finding the tables in a file by their structure, and proposing the keys that read them."""
