"""Finding streets, crossings, addresses and named places by what people type."""
