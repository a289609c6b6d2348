"""The live viewer: a web server, and the page that it serves."""
