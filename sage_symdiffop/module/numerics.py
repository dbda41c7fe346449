"""
The methods of a module in one variable that compute with the solutions of its system.
"""

from __future__ import annotations

from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

from sage.all import Graphics, PolynomialRing, matrix, vector

from ..algebra import fields
from ..aliases import Input, Integer, Matrix, Option, Polynomial, Vector
from ..constructions.curvature import reduce_polynomials, system_curvature
from ..numerics import interface
from ..numerics.systems import SystemEquation
from ..runtime.parallel import running_on


class ModuleNumerics:
    r"""
    Values with error bounds of the solutions of the system `Z' = A Z` of a module in one variable.

    Paths are as for operators (see :class:`~sage_symdiffop.methods.numerics.NumericalMethods`),
    except that their ends are finite and are not poles of `A`. No cyclic vector is taken.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialModule
        sage: M = DifferentialModule.from_system("[[0, 1/x], [0, 0]]")
        sage: M.numerical_solution([0, 1], [1, 2])[0]
        [0.693147180559945... +/- ...]
    """

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...

    def _univariate(self, call: str) -> tuple[Matrix, Polynomial]:
        """Return the numerator and the denominator of `A`, with univariate entries."""
        system, names = self._system, self._coordinates.names
        if len(names) != 1:
            raise ValueError(f"{call} needs a system in one variable, not in {', '.join(names)}")
        if fields.has_parameters(system.field):
            values = ", ".join(f"{name}=..." for name in system.field.names)
            raise ValueError(f"{call} needs values for the parameters: use M.specialize({values})")
        ring, n = PolynomialRing(system.field, names[0]), system.dimension
        polynomials = [*(-system.numerators[0].transpose()).list(), system.denominator]
        *entries, denominator = (ring({k[0]: c for k, c in f.dict().items()}) for f in polynomials)
        return matrix(ring, n, n, entries), denominator

    def _equation(self, call: str) -> SystemEquation:
        if "_as_equation" not in self.__dict__:
            numerator, denominator = self._univariate(call)
            if not numerator.nrows():
                raise ValueError(f"{call} needs a module of positive dimension")
            interface.check_embedded(self.constant_field(), [*numerator.list(), denominator], call)
            self.__dict__["_as_equation"] = SystemEquation(numerator, denominator)
        return self.__dict__["_as_equation"]

    def numerical_solution(
        self, ini: Input, path: Input, eps: Input = 1e-16, executor: Executor | None = None
    ) -> Vector:
        r"""
        Return the value at the end of ``path`` of a solution of `Z' = A Z`.

        INPUT:

        - ``ini`` -- the value of `Z` at the first vertex, as a list or vector
        - ``path`` -- a list of vertices
        - ``eps`` -- (default: ``1e-16``) a bound for the radii, unless the input has balls
        - ``executor`` -- an executor for the steps of the path

        OUTPUT: a vector of balls; real ones if the system, the path and ``ini`` are real

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialModule
            sage: M = DifferentialModule.from_system("[[0, 1], [-1, 0]]", "x")
            sage: M.numerical_solution([0, 1], [0, 1], 1e-10)
            ([0.8414709848... +/- ...], [0.5403023058... +/- ...])

        ALGORITHM: that of :meth:`numerical_transition_matrix`
        """
        equation = self._equation("numerical_solution")
        with running_on(executor):
            state = interface.value_results(equation, ini, path, eps, equation.size)
        return vector(state[0].parent(), state)

    def numerical_transition_matrix(
        self, path: Input, eps: Input = 1e-16, executor: Executor | None = None
    ) -> Matrix:
        r"""
        Return the matrix that maps `Z` at the start of ``path`` to `Z` at its end.

        INPUT:

        - ``path`` -- a list of vertices
        - ``eps`` -- (default: ``1e-16``) a bound for the radii, unless a vertex is a ball
        - ``executor`` -- an executor for the steps of the path

        OUTPUT: a matrix of complex balls

        EXAMPLES:

        The dilogarithm is an iterated integral::

            sage: from sage_symdiffop import DifferentialModule
            sage: M = DifferentialModule.from_system("[[0, 1/x, 0], [0, 0, 1/(1 - x)], [0, 0, 0]]")
            sage: T = M.numerical_transition_matrix([1/4, 1/2])
            sage: Li = lambda s, z: CBF(z).polylog(s)
            sage: (T[0, 2] + T[0, 1] * Li(1, 1/4) + Li(2, 1/4)).overlaps(Li(2, 1/2))
            True

        ALGORITHM:

        Taylor series of the fundamental matrix, with errors bounded from the residual by a majorant
        equation, as in [Mez2019]_.
        """
        equation = self._equation("numerical_transition_matrix")
        with running_on(executor):
            return interface.transition_result(equation, path, eps)

    def monodromy_matrices(
        self,
        base: Input,
        eps: Input = 1e-16,
        loops: bool = False,
        executor: Executor | None = None,
    ) -> list[Matrix]:
        r"""
        Return one monodromy matrix of `Z' = A Z` for each finite pole of `A`.

        The loops are counterclockwise, and `M_k \cdots M_2 M_1` belongs to a loop round all poles.

        INPUT:

        - ``base`` -- a point that is not a pole
        - ``eps`` -- (default: ``1e-16``) a bound for the radii
        - ``loops`` -- (default: ``False``) whether to give the poles and the loops too
        - ``executor`` -- an executor for the steps of the loops

        OUTPUT: a list of matrices of complex balls; with ``loops=True``, a list of triples of a
        pole, a path and its matrix

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialModule
            sage: M = DifferentialModule.from_system("[[0, 1/x], [0, 0]]")
            sage: M.monodromy_matrices(1, 1e-10)[0][0, 1].imag()
            [6.283185307... +/- ...]

        ALGORITHM: that of the method of an operator with the same name
        """
        equation = self._equation("monodromy_matrices")
        with running_on(executor):
            return interface.monodromy_results(equation, base, eps, loops)

    def plot_solution(
        self,
        ini: Input,
        interval: Input,
        start: Input = None,
        plot_points: Integer = 200,
        **options: Option,
    ) -> Graphics:
        r"""
        Return the graphs of the components of a solution of `Z' = A Z` on a real interval.

        INPUT:

        - ``ini`` -- the value of `Z` at ``start``
        - ``interval`` -- ``(a, b)`` or ``(x, a, b)``, without poles inside
        - ``start`` -- (default: ``a``) a real point that is not a pole
        - ``plot_points`` -- (default: 200) about how many points are joined
        - ``options`` -- options of Sage's ``line``

        OUTPUT: a graphics object with a curve for each component, and a dashed one for each
        imaginary part that is not zero

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialModule
            sage: M = DifferentialModule.from_system("[[0, 1], [-1, 0]]", "x")
            sage: [curve[-1] for curve in M.plot_solution([0, 1], (0, 1), plot_points=9)]
            [(1.0, 0.841470...), (1.0, 0.540302...)]

        ALGORITHM: that of :meth:`numerical_transition_matrix`, from each point to the next
        """
        equation = self._equation("plot_solution")
        return interface.draw(equation, ini, interval, start, plot_points, options)

    def p_curvature(self, p: Integer) -> Matrix:
        r"""
        Return the `p`-curvature of the system `Z' = A Z`.

        INPUT:

        - ``p`` -- a prime modulo which `A` is defined. Over a number field, a prime of least degree
          above it is taken.

        OUTPUT: the matrix `A_p` over `\GF{p}(x)`, or over the residue field, with `Z^{(p)} = A_p Z`

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialModule
            sage: DifferentialModule.from_system("[[0, 1/x], [0, 0]]").p_curvature(5)
            [    0 4/x^5]
            [    0     0]

        ALGORITHM: the recurrence `A_{k+1} = A_k' + A_k A`, without fractions
        """
        A, d = self._univariate("p_curvature")
        *entries, d = reduce_polynomials([*A.list(), d], p)
        numerator, denominator = system_curvature(matrix(d.parent(), *A.dimensions(), entries), d)
        return numerator / denominator
