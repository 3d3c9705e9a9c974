"""Files in and out, one module a format. Nothing in a file is ever executed."""
