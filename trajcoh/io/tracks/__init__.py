"""From any input to tracks. Data goes one way, in four steps, which `read.py` takes in order.

1. Open each input into a table, an `InputSheet`, whose columns are read only when asked for. `entries.py` lists the
   inputs and unpacks archives, and `formats/` has a file for each family of formats. `not_tracks.py` refuses grids.
2. Decide what the columns mean. `columns/` makes a `Plan` from the headers and a few values. `gather.py` then loads
   the planned columns, and stacks the sheets that are laid out alike into a `Batch`.
3. Parse them. `parsing/` turns each batch into `ParsedFixes`: ids, times and coordinates. It judges a batch as a
   whole, so that one file with 13/08/2012 settles what 01/08/2012 means in all the others.
4. Join the files. `join.py` numbers the tracks across the batches, and hands the fixes to `tracks.cleaning`.

What is new              Where it goes
-----------------------  ---------------------------------------------------------------
A format                 a file in `formats/`, and a line in `entries.FORMATS`
A name for a column      `io.names.RANKS`
A layout of positions    `columns.axes.NAMING_RULES`
A layout of times        `columns.times.LAYOUT_RULES`
A source of ids          `columns.choose.CANDIDATE_RULES`
A type of time column    `parsing.times.COLUMN_RULES`
A meaning of a number    `parsing.numeric_times.SCALE_RULES`
"""
