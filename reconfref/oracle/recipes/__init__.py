"""Every conformance vector: what it asks, what it exposes, and where its answer comes from.

A name is permanent. A recipe's `known` values come from the dissertation, a derivation or another
solver. Any other expected value is a snapshot of this implementation, and is labelled as one.
"""
