"""[fishery]: its own files, and agencies' landings and cost surveys."""
