"""Natural gas after GOST 31371.7. `injections` sends each injection on its way.

A reference gas goes to `calibration`, which also feeds the charts of `health`. A sample gets its
figures from `result` and its verdict from `quality`, and is then counted in `averages`.
`own_composition` lets an analyzer's own mol % take the same way.
"""
