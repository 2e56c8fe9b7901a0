"""The US Bureau of Economic Analysis's input-output tables and state personal income."""
