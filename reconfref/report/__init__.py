"""Results as text, JSON, SVG and HTML. Nothing here prints or writes a file."""
