"""Ancillary services: reserves with offers, substitution, regulation, or their own ramp use.

`requirements.py` has the rows of the products. `running.py` and `offline.py` have the shares that
units hold while on and while off, with `regulation.py` and `ramp_sharing.py` for two of their
rules. Each row is a sum over a pool of units (`pools.py`).
"""
