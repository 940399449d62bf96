"""The web page: HTML from the server, and small scripts that keep it live."""
