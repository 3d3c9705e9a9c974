"""Every conformance vector: what it asks, what it tests, and where its answer comes from.

`exposes` states the rule under test. In layers 2, 6, 7 and 8 the vectors stand in order, and each
adds one rule to those before it. So the first vector that fails names the step.

A name is permanent. A recipe's `known` values come from the dissertation, a derivation or another
solver. Any other expected value is a snapshot of this implementation, and is labelled as one.
"""
