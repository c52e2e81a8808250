# The choice of operators, one at a time, starting from the paper's own choice.
# The operators are the authors'; the rates to try are ours.
name: paper-tuning
instances: [hard12]
seeds: 5
algorithm: ga
stop: {generations: 500}
tune:
  strategy: sequential
  check_seeds: 10
  space:
    crossover: [jox, gox, ppx]
    crossover_rate: [0.8, 0.9, 1.0]
    mutation: [insertion, swap, inversion]
    mutation_rate: [0.05, 0.1, 0.2]
    selection: [shuffle, roulette, sus, tournament]
    replacement:
      - family_distinct
      - family
      - generational          # with an elite of one
      - {replacement: generational, elite_share: 0.05}
      - {replacement: generational, elite_share: 0.1}
