"""What every study shares, from its file to its result folder.

A study type subclasses `study.Study`, is found through `study_types`, and hands out its work through `work`. `loading`
checks a study file, `job` runs it, and `result` finishes the answer. `executors` says where the work runs, `store`
keeps the result on the disk, and `batch` takes many studies through all of these.
"""
