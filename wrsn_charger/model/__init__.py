"""Networks, chargers, plans and the physics that joins them."""
