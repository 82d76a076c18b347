"""Everything that speaks HTTP: the API, provider callbacks, the console and the public pages."""
