"""The web page: HTML from the server, and one small script that keeps it live."""
