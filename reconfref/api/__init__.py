"""The functions that users call: cases and ids in, results by id out."""
