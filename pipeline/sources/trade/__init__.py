"""What trade between regions is estimated from: observed flows, and fitted presets."""
