"""An itinerary in the formats of other programs."""
