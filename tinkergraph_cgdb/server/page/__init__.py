"""The page at `/`: its files in static/, and the endpoints that only it calls."""
