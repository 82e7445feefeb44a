"""From files and tables in memory to `Tracks`. Data goes one way, in four steps, which `read.py` takes in order.

1. Open each input into a table, a `Sheet`, whose columns are read only when asked for. `gather.py` lists the inputs,
   `files.py` unpacks folders and archives, and `formats/` has a file for each format.
2. Decide what the columns mean. `columns/` makes a `Plan` from the headers and a few values. `gather.py` then loads
   the planned columns, and stacks the sheets that are laid out alike into a `Batch`.
3. Parse them. `parsing/` turns each batch into `Fixes`: ids, times and coordinates. It judges a batch as a whole, so
   that one file with 13/08/2012 settles what 01/08/2012 means in all the others.
4. Join the files. `join.py` numbers the tracks across the batches, and hands the fixes to `tracks.cleaning`.

What is new              Where it goes
-----------------------  ---------------------------------------------------------------
A format                 a file in `formats/`, which `files.py` knows by its first bytes
A name for a column      `names.RANKS`
A layout of positions    `columns.axes.NAMING_RULES`
A layout of times        `columns.times.LAYOUT_RULES`
A source of ids          `columns.ids.CANDIDATE_RULES`
A type of time column    `parsing.times.COLUMN_RULES`
A meaning of a number    `parsing.numeric_times.SCALE_RULES`

Two files stand apart. `masks.py` reads regions, and `matching.py` finds the track of each row of a user's table.
"""
