# What searching in scenarios gains, in the makespan as it is executed.
# ijsp compare configs/executed.yaml
name: executed
instances: [hard12]
seeds: 5
algorithm: memetic
stop: {time_limit: 1}
variants:
  crisp: {ranking: crisp}
  mp: {ranking: mp}
  lex2: {ranking: lex2}
  mean: {ranking: mean}
  p95: {ranking: p95}
robustness: {scenarios: 5000}
compare: {metric: executed_mean, baseline: crisp}
