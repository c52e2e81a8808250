from ijsp_cli.solvers.base import Solver
from ijsp_cli.solvers.exact.cpsat import CPSAT
from ijsp_cli.solvers.genetic.ga import GA
from ijsp_cli.solvers.genetic.pns import PNS
from ijsp_cli.solvers.memetic.evolution import MEMETIC

SOLVERS: dict[str, Solver] = {"ga": GA, "memetic": MEMETIC, "pns": PNS, "cpsat": CPSAT}
