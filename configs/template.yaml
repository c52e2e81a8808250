# An ijsp experiment. Run it with: ijsp solve THIS_FILE
# Only `instances` is needed. An option on the command line overrides its key here.

# Results go to results/NAME. The default is this file's name.
# name: experiment

# Bundled names (ft10), sets (hard12, pns17, ft, la, abz, orb, ta), or files and folders
# relative to this file.
instances: [ft06, ft10]

seeds: 5          # a count, or a list such as [3, 7, 11]
algorithm: ga     # ga, memetic, pns (a reconstruction) or cpsat
objective: makespan   # or tardiness, where the instances have due dates
ranking: mp       # mp, lex1, lex2, yx or crisp; with memetic also mean or p95

# The algorithm's parameters. These are the GA's defaults, which are the paper's.
params:
  population: 250
  crossover: jox                  # jox, gox or ppx
  crossover_rate: 1.0
  mutation: insertion             # insertion, swap or inversion
  mutation_rate: 0.05
  selection: shuffle              # shuffle, roulette, sus or tournament
  replacement: family_distinct    # family_distinct, family or generational
  decoder: insertion              # insertion or append
  write_back: true

# A run ends at whichever comes first.
stop:
  generations: 500
  # stall: 25         # generations without improvement
  # time_limit: 2.5   # seconds

# Each variant overrides the keys above, and all are run.
# variants:
#   paper: {}
#   worst-case: {ranking: lex2}
#   memetic: {algorithm: memetic, stop: {time_limit: 1}}

# For `ijsp robustness THIS_FILE`, `ijsp compare THIS_FILE` and `ijsp tune THIS_FILE`.
# robustness: {scenarios: 1000, widen: [0, 20%], distribution: uniform}
# compare: {metric: makespan_mid, baseline: paper}
# tune:
#   strategy: sequential          # grid, sequential or optuna
#   space:
#     crossover: [jox, gox, ppx]
#     mutation_rate: {low: 0.0, high: 0.2, steps: 3}
