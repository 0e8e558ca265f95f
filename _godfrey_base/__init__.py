"""What `godfrey` and `extsubdue` both stand on: files, tables, kernels and a Dask connection.

It is private to the two, and each turns its errors into their own with `errors.raised_as`.
"""
