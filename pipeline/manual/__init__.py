"""The pages of the manual that are generated from what the code declares. flows.manual writes them."""
