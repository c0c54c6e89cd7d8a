"""The plain forms of a table and a dataset, which need neither pandas nor xarray."""

from typing import Any

from numpy.typing import NDArray

# What `pandas.DataFrame` takes: each column's values.
Columns = dict[str, Any]
# What `xarray.Dataset` takes: each variable's dimensions and values. One that has the name of its
# dimension is a coordinate.
Variables = dict[str, tuple[tuple[str, ...], NDArray]]
