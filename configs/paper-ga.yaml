# The paper's genetic algorithm in its final set-up, on its twelve instances.
name: paper-ga
instances: [hard12]
seeds: 30
algorithm: ga
ranking: mp
params:
  population: 250
  crossover: jox
  crossover_rate: 1.0
  mutation: insertion
  mutation_rate: 0.05
  selection: shuffle
  replacement: family_distinct
stop: {generations: 500}
