"""The searches: each looks for one kind of form that gives a table's care entries.

`methods` is the way in. `auto` races the searches that `catalogue` describes; each has a folder or a file
that starts with its idea. `solver` hands the work to the workers.
"""
