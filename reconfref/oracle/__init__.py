"""Judging results: claims, §6 reproduced, the conformance vectors and their runner."""
