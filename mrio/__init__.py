"""Regional economic impacts of fisheries: the economics, in memory."""
