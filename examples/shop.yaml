# What the files in export/ mean. Plan them with: ijsp plan examples/shop.yaml
start: 2027-01-04 06:00  # a real shop writes: today 06:00
history: log.csv
sources:
  orders: export/work_orders.csv
tables:
  orders:
    query: >
      select *, (select group_concat(WO, ';') from orders part where part.Parent = o.WO) as Parts
      from orders o
    columns: {job: WO, product: Item, quantity: Qty, due: Needed, weight: Prio, release: Material, after: Parts}
    values: {weight: {Rush: 3, Normal: 1}}
    ignore: [Customer, Parent]
  routings:
    source: export/routings.csv
    columns: {product: Item, operation: Op, machine: Centre, setup: "Setup:min", duration: "Run:min/pc"}
  machines:
    source: export/centres.csv
    columns: {machine: Centre, count: Machines, shifts: Calendar}
  shifts:
    source: export/calendars.csv
