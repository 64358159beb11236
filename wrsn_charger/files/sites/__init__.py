"""Sites, from GeoJSON or a Nav2 map."""
