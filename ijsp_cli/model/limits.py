"""What ijsp refuses to take on. docs/formats.md lists the same figures."""

MAX_FILE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20  # of a workbook
MAX_LINES = 2_000_000
MAX_OPERATIONS = 250_000  # in one file; each machine of a choice counts
MAX_WEIGHT = 10**9
MAX_DECIMALS = 9
FINEST = 10**MAX_DECIMALS  # the finest ticks in one unit
# Kernels double the durations for midpoints and add up to eight such totals in an int64.
MAX_TOTAL_TICKS = 10**17
MAX_LIKE_MACHINES = 1000  # in one work centre
MAX_FAMILIES = 1000
MAX_CHANGEOVER_CELLS = 4_000_000  # machines with changeovers of their own × families × families
MAX_CALENDAR_YEARS = 20  # from the start to the last downtime or overtime
MAX_ROTA_WEEKS = 52  # after which all of a shop's shifts repeat together
MAX_OPEN_SPANS = 1_000_000  # shifts up to then, over all machines with hours of their own
MAX_GENES = 100_000_000  # population × operations
MAX_RUNS = 1_000_000
MAX_SEED = 2**32 - 1
MAX_QUERY_SECONDS = 10  # for one query of a shop file
MAX_QUERY_BYTES = 512 * 2**20  # of memory, with its sources
MAX_CONFIG_BYTES = 2**18
MAX_YAML_DEPTH = 20
MAX_YAML_NODES = 50_000  # counted with every alias expanded
MAX_FIXED_STARTS = 1000  # in one plan; execution by priority looks at each for every step
