# Population size and convergence. The report of these runs has the paper's first figure.
name: paper-population
instances: [hard12]
seeds: 10
algorithm: ga
stop: {generations: 500}
variants:
  p050: {params: {population: 50}}
  p100: {params: {population: 100}}
  p250: {params: {population: 250}}
  p500: {params: {population: 500}}
compare: {baseline: p250}
