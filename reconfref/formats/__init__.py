"""Reading and writing files. Each format has a module or a folder. No file is ever executed."""
