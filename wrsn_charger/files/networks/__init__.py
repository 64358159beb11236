"""Networks, from any table or document."""
