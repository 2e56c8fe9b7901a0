"""A module or folder for each publisher or format, with its keys."""
