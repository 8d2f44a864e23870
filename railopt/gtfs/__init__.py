"""A GTFS feed to a line file.

`feed` and `table` open the files. `routes`, `calendar`, `stations`, `timetable` and `frequencies` find one day's
trains. `express` and `network` work out the track that they run on, `visits`, `elements` and `sections` measure its
use, and `draft`, `caveats` and `writing` word the result. `importing` runs these in turn.
"""

# The most that the tables we read may unpack to, unless the user allows more.
MAX_MEGABYTES = 2000
