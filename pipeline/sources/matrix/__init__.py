"""Wide tables as agencies print them."""
