"""What a crystal is: its sites, species, moments, Hubbard terms and geometry."""
