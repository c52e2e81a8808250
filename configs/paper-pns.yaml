# The GA against our reconstruction of PNS (Lei 2011), with the paper's numbers of runs.
name: paper-pns
instances: [pns17]
ranking: pd
variants:
  pns-reconstruction: {algorithm: pns, seeds: 20}
  ga: {algorithm: ga, seeds: 30, stop: {stall: 25}}
compare: {baseline: pns-reconstruction}
