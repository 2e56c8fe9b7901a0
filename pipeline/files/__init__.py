"""The one place where bytes become cells, codes and numbers."""
