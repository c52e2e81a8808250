from ijsp_cli.solvers.base import Solver
from ijsp_cli.solvers.cpsat import CPSAT
from ijsp_cli.solvers.ga import GA
from ijsp_cli.solvers.memetic import MEMETIC
from ijsp_cli.solvers.pns import PNS

SOLVERS: dict[str, Solver] = {"ga": GA, "memetic": MEMETIC, "pns": PNS, "cpsat": CPSAT}
