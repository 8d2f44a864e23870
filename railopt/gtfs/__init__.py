"""A GTFS feed to a line file.

`feed` and `table` open the files. `routes`, `calendar`, `stations` and `timetable` find one day's trains, each in a
`pattern`. `express` and `network` work out the track that they run on, `visits`, `elements` and `sections` measure its
use, and `draft`, `caveats` and `writing` make the line file. `importing` runs these in turn and sums them up as
`results`, which `views` puts into words.
"""

# The most that the tables we read may unpack to, unless the user allows more.
MAX_MEGABYTES = 2000
