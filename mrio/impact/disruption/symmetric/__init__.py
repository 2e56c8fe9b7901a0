"""The programme on a symmetric table, where each buyer has its own origins."""
