# The four rankings and the crisp counterpart, judged by the robustness of their schedules.
name: paper-rankings
instances: [hard12]
seeds: 30
algorithm: ga
stop: {generations: 500}
variants:
  mp: {ranking: mp}
  lex1: {ranking: lex1}
  lex2: {ranking: lex2}
  yx: {ranking: yx}
  crisp: {ranking: crisp}
robustness: {scenarios: 1000}
compare: {metric: epsilon, baseline: crisp}
