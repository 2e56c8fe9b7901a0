"""From an address to cells, codes and numbers. Nothing here knows of studies."""
