from monro import _core
from monro._arguments import Paths, paths
from monro._problem import Described, Problems
from monro._solver import DescribedSolver, Solvers


class Catalog:
    """Monro's problems and solvers, with the user's own."""

    def __init__(self, problems: Problems, solvers: Solvers, plugins: Paths) -> None:
        self._solvers = [DescribedSolver(*named) for named in (solvers or {}).items()]
        described = [Described(*named) for named in (problems or {}).items()]
        self.entries = _core.Catalog(described, self._solvers, paths(plugins))

    def interrupt_solvers(self) -> None:
        for solver in self._solvers:
            solver.interrupt()
