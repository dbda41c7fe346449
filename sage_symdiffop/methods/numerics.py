"""
Values of solutions with error bounds, monodromy, plots and the p-curvature of an operator.
"""

from __future__ import annotations

from concurrent.futures import Executor

from sage.all import Graphics

from ..algebra import fields
from ..algebra.ore import Op
from ..aliases import Ball, Input, Integer, Matrix, Option
from ..constructions.curvature import operator_curvature, reduce_polynomials
from ..numerics import interface
from ..numerics.equations import ScalarEquation
from ..runtime.parallel import running_on
from .base import MethodsBase


class NumericalMethods(MethodsBase):
    r"""
    The methods of an operator that return Arb's balls, which are proved to hold the true values.

    A *path* is a list of vertices, joined by segments that meet no singular point. A vertex or an
    initial value is a rational or algebraic number, a constant such as ``pi``, a ball, or a
    floating-point number, which stands for its exact binary value. The ends of a path may be
    regular singular points, also ``oo`` and ``-oo``, which are reached horizontally.

    The *state* of a solution at an ordinary point is the column `y, y', y''/2!, \dots`. At a
    regular singular point `p` it is the column of its coordinates in ``series_solutions(p)``, where
    `\log z` and `z^e` have their principal values on the segment that meets `p`.

    EXAMPLES::

        sage: from sage_symdiffop import DifferentialOperators
        sage: R, x, Dx = DifferentialOperators(QQ, 'x')
        sage: (Dx - 1).numerical_solution([1], [0, 1], 1e-30)
        [2.718281828459045235360287471352... +/- ...]
    """

    def _numeric_op(self, call: str) -> Op:
        op = self._op(call)
        if fields.has_parameters(op.field):
            values = ", ".join(f"{name}=..." for name in op.field.names)
            raise ValueError(f"{call} needs values for the parameters: use L.specialize({values})")
        return op

    def _equation(self, call: str) -> ScalarEquation:
        if (op := self._numeric_op(call)).order == 0:
            raise ValueError(f"{call} needs an operator of positive order")
        constants = self.parent()._polynomials.base_ring()
        interface.check_embedded(constants, op.coeffs, call)
        return ScalarEquation.of(op)

    def numerical_solution(
        self, ini: Input, path: Input, eps: Input = 1e-16, executor: Executor | None = None
    ) -> Ball:
        r"""
        Return the value at the end of ``path`` of the solution with the initial values ``ini``.

        INPUT:

        - ``ini`` -- the list `y(x_0), y'(x_0), y''(x_0)/2!, \dots` at the first vertex; if that is
          a regular singular point, the coordinates in ``series_solutions`` there
        - ``path`` -- a list of vertices; see :class:`NumericalMethods`
        - ``eps`` -- (default: ``1e-16``) a bound for the radius, unless balls in the input force
          a larger one
        - ``executor`` -- an executor for the steps of the path

        OUTPUT: a ball that holds the value; a real one if the operator, the path and ``ini`` make
        the value real. At a singular end it is the limit, provided that the solutions there all
        have one.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: L = (1 + x^2)*Dx^2 + 2*x*Dx
            sage: 4 * L.numerical_solution([0, 1], [0, 1], 1e-30)
            [3.14159265358979323846264338327... +/- ...]

        The arctangent gains `\pi` round `i`::

            sage: L.numerical_solution([0, 1], [0, 1 + I, 2*I, -1 + I, 0], 1e-10)
            [3.1415926535... +/- ...] + [+/- ...]*I
            sage: L.numerical_solution([0, 1], [0, 2*I])
            Traceback (most recent call last):
            ...
            ValueError: the path passes through the singular point I; add a vertex to go round it

        Bessel's `J_0` is the first of the series solutions at 0::

            sage: (x*Dx^2 + Dx + x).numerical_solution([1, 0], [0, pi])
            [-0.3042421776440938... +/- ...]

        ALGORITHM: that of :meth:`numerical_transition_matrix`
        """
        equation = self._equation("numerical_solution")
        with running_on(executor):
            return interface.value_results(equation, ini, path, eps, 1)[0]

    def numerical_transition_matrix(
        self, path: Input, eps: Input = 1e-16, executor: Executor | None = None
    ) -> Matrix:
        r"""
        Return the matrix that maps the state of a solution at the start of ``path`` to its last.

        INPUT:

        - ``path`` -- a list of vertices; see :class:`NumericalMethods` for paths and states
        - ``eps`` -- (default: ``1e-16``) a bound for the radii, unless a vertex is a ball
        - ``executor`` -- an executor for the steps of the path

        OUTPUT: a matrix of complex balls. Between ordinary points its column `j` holds
        `y, y', y''/2!, \dots` at the end, for the solution `(x - x_0)^j + O((x - x_0)^n)`.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: T = (Dx^2 + 1).numerical_transition_matrix([0, pi/3], 1e-10)
            sage: T[0, 0], T[0, 1]
            ([0.5000000000... +/- ...], [0.8660254037... +/- ...])

        Gauss' formula for `{}_2F_1(1/2, 1/3; 3/2; 1)` is a connection coefficient::

            sage: L = x*(1 - x)*Dx^2 + (3/2 - 11/6*x)*Dx - 1/6
            sage: L.series_solutions(0, 1), L.series_solutions(1, 1)
            ([1/sqrt(x)*(1 + O(x)), 1 + O(x)], [1 + O(z), z = x - 1, z^(2/3)*(1 + O(z)), z = x - 1])
            sage: T = L.numerical_transition_matrix([0, 1])
            sage: T[0, 1].overlaps(CBF(3/2).gamma() * CBF(2/3).gamma() / CBF(7/6).gamma())
            True

        ALGORITHM:

        The path is cut into steps, on which Taylor or Frobenius series are summed in fixed point.
        Their errors are bounded from the residual by a majorant equation, as in [Mez2019]_; the
        proof is in :mod:`sage_symdiffop.numerics.majorants`.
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
        Return one monodromy matrix for each finite singular point, regular or not.

        Each is the transition matrix of a loop from ``base`` that goes once round its point,
        counterclockwise. They generate the monodromy group, and `M_k \cdots M_2 M_1` belongs to a
        loop round all the points. Apparent singularities come last, with the identity matrix.

        INPUT:

        - ``base`` -- an ordinary point, or a finite regular singular point
        - ``eps`` -- (default: ``1e-16``) a bound for the radii
        - ``loops`` -- (default: ``False``) whether to give the points and the loops too
        - ``executor`` -- an executor for the steps of the loops

        OUTPUT: a list of matrices of complex balls; with ``loops=True``, a list of triples of a
        singular point, a path (empty for an apparent singularity) and its matrix

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: L = x*(1 - x)*Dx^2 + (1 - 2*x)*Dx - 1/4
            sage: A, B = L.monodromy_matrices(1/2, 1e-10)
            sage: [ZZ(M.trace().real().mid().round()) for M in (A, B, B*A)]
            [2, 2, -2]
            sage: [point for point, path, M in L.monodromy_matrices(1/2, loops=True)]
            [1, 0]

        ALGORITHM:

        Octagons round the points are joined along a minimum spanning tree, and followed as in
        :meth:`numerical_transition_matrix`. A real operator needs only one of two conjugate steps.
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
        Return the graph of a solution on a real interval.

        INPUT:

        - ``ini`` -- the initial values at ``start``, as for :meth:`numerical_solution`
        - ``interval`` -- ``(a, b)`` or ``(x, a, b)``. Its ends may be singular, and apparent
          singularities may lie inside.
        - ``start`` -- (default: ``a``) a real point, ordinary or regular singular
        - ``plot_points`` -- (default: 200) about how many points are joined
        - ``options`` -- options of Sage's ``line``, such as ``color``

        OUTPUT: a graphics object. If the solution is not real, the real part is drawn, and the
        imaginary part is dashed. Each point is right to a millionth of the largest value.

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: picture = (x*Dx^2 + Dx + x).plot_solution([1, 0], (0, 10), plot_points=41)
            sage: picture[0][4], bessel_J(0, 1.0)
            ((1.0, 0.76519768...), 0.76519768...)

        ALGORITHM: that of :meth:`numerical_transition_matrix`, from each point to the next
        """
        equation = self._equation("plot_solution")
        return interface.draw(equation, ini, interval, start, plot_points, options)

    def p_curvature(self, p: Integer) -> Matrix:
        r"""
        Return the `p`-curvature, the matrix of `D^p` modulo this operator and the prime ``p``.

        It is zero exactly if the reduced operator has a basis of rational solutions. That holds
        for almost all ``p`` if the solutions are algebraic; Grothendieck conjectured the converse.

        INPUT:

        - ``p`` -- a prime modulo which the monic operator is defined. Over a number field, a prime
          of least degree above it is taken.

        OUTPUT: the matrix `A_p` over `\GF{p}(x)`, or over the residue field, with `Y^{(p)} = A_p Y`
        for the column `Y` of `y, y', \dots, y^{(n-1)}`

        EXAMPLES::

            sage: from sage_symdiffop import DifferentialOperators
            sage: R, x, Dx = DifferentialOperators(QQ, 'x')
            sage: (Dx^2 - x).p_curvature(5)
            [    4*x     x^2]
            [x^3 + 4       x]
            sage: [p for p in primes(3, 30) if (x^2*Dx^2 + x*Dx - 2).p_curvature(p) == 0]
            [7, 17, 23]

        ALGORITHM: ``p`` derivations modulo the operator, without fractions
        """
        op = self._numeric_op("p_curvature").primitive()
        reduced = reduce_polynomials(list(op.coeffs), p)
        numerator, denominator = operator_curvature(Op(reduced[-1].parent(), reduced))
        return numerator / denominator
