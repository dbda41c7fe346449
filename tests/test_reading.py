"""Texts and files: every notation against an operator built by arithmetic."""

import bz2
import gzip
import io
import lzma

import pytest
from helpers import Dx, R, random_operator, seeded, x
from sage.all import QQ, ZZ, Infinity, QQbar, QuadraticField

from sage_symdiffop import (
    DifferentialOperatorRing,
    DifferentialOperators,
    LimitError,
    ReadError,
    as_equation,
    as_operator,
    limits,
    read_equation,
    read_operator,
)

BESSEL = x**2 * Dx**2 + x * Dx + x**2 - QQ(1) / 9
T, t, Dt = DifferentialOperators(QQ, "t")

SPELLINGS = [
    "x^2*Dx^2 + x*Dx + x^2 - 1/9",
    "x**2*D**2 + x*D + x**2 - 1/9",
    "x²∂² + x∂ + x² − 1/9",
    "x^2 Dx^2 + xDx + (x - 1/3)(x + 1/3)",
    "theta^2 + x^2 - 1/9",
    "(θ - 1/3)(θ + 1/3) + x·x",
    "L = x^2*DF^2 + x*DF + x^2 - 1/9",
    "x^2 y'' + x y' + (x^2 - 1/9) y = 0",
    "x²y″ + xy′ + x²y = y/9",
    "x (x y')' = (1/9 - x^2) y",
    "x^2 d^2y/dx^2 + x dy/dx + (x^2 - 9^-1) y = 0",
    "x^2 y^{(2)}(x) + x y'(x) + (x^2 - 1/9) y(x)",
    "(θ^2 + x^2 - 1/9) y = 0",
    "x^2 y'' +\n xy' + x^2 y =\n y/9",
    "Eq(x**2*Derivative(y(x), x, x) + x*Derivative(y(x), x), (1/9 - x**2)*y(x))",
    r"\[Theta]^2 + x^2 - 1/9",
    "ode := x^2*diff(y(x),x$2) + x*diff(y(x),x) + (x^2-1/9)*y(x) = 0;",
    "x^2*diff(diff(y(x),x),x) + x*D(y)(x) + (x^2-1/9)*y(x):",
    "x^2*(D@@2)(y)(x) + x*diff(y(x),[x$1]) + (x^2-1/9)*y(x)",
    "x^2*diff(y(x), x, x) + x*diff(y, x, 1) + (x^2-1/9)*y(x) == 0",
    "x^2 y''[x] + x y'[x] + (x^2 - 1/9) y[x] == 0",
    "eq = x^2 D[y[x], {x, 2}] + x Derivative[1][y][x] == (1/9 - x^2) y[x];",
    "x**2*Derivative(y(x), (x, 2)) + x*Derivative(y(x), x) + (x**2 - 1/9)*y(x)",
    r"x^{2} \partial_{x}^{2} + x \cdot \partial_x + \left(x^{2} - \frac{1}{9}\right)",
    "# Bessel\nx^2*Dx^2 (* a (* nested *) remark *) + x*Dx /* more */\n+ x^2 - 1/9 // done",
    "x^2*D\\\nx^2 + x*Dx + x^2 - 11\\\n  1/999",
]


@pytest.mark.parametrize("text", SPELLINGS)
def test_spellings(text):
    assert R(text) == BESSEL and R(text).parent() is R
    assert as_operator(text) == BESSEL


@pytest.mark.parametrize(
    "text, column, words",
    [
        ("y'' + y*y' = 0", 8, "not linear"),
        ("y'' + y^2 = 0", 8, "not linear"),
        ("y'' + y^(2) = 0", 8, "not linear"),
        ("y'' = 1/y", 8, "not linear"),
        ("y'' + sin(y) = 0", 7, "not linear"),
        ("y'' + sqrt(y) = 0", 11, "not linear"),
        ("y'' + exp(x) y = 0", 7, "'exp' is not a rational"),
        ("Dx + x^(1/2)", 7, "not a rational"),
        ("Dx + 2^x", 7, "not a rational"),
        ("Dx + nu^2", 6, "unknown name 'nu'"),
        ("Dxx + 1", 1, "unknown name 'Dxx'"),
        ("y' + f(x) = 0", 6, "unknown name 'f'"),
        ("y' = y(x + 1)", 7, "must be the variable"),
        ("diff(y(x), t)", 12, "derivative in 't'"),
        ("Dx + 1/(x - x)", 7, "division by zero"),
        ("x/Dx", 2, "cannot be inverted"),
        ("Dx + 1/2x", 9, "may mean"),
        ("Dx + 1 000", 8, "sign is missing"),
        ("Dx + 0,5", 7, "point"),
        ("(Dx + 1", 1, "never closed"),
        ("(Dx + 1]", 8, "does not match"),
        ("Dx^2 + y = 0", 6, "apply it"),
        ("Dx^2 + 1 = x", 10, "right-hand side"),
        ("Dx; Dx + 1", 5, "second statement"),
        ("Dx + x//2", 8, "missing"),
        ("Dx^2 // Dx", 7, "missing"),
        ("Dx^2 \\\\ + x", 6, "unexpected"),
        ("__import__('os')", 1, "unknown name"),
    ],
)
def test_errors_point_to_the_place(text, column, words):
    with pytest.raises(ReadError, match=words.replace("(", r"\(")) as caught:
        R(text)
    assert (caught.value.line, caught.value.column) == (1, column)


def test_places_survive_comments_and_joined_lines():
    with pytest.raises(ReadError) as caught:
        R("(* two\r\nlines *) 12\\\r\n34*Dx +\r\n  x*oops")
    assert (caught.value.line, caught.value.column) == (4, 5)


def test_two_operators_on_two_lines_are_no_product():
    with pytest.raises(ReadError, match="between this line"):
        R("Dx^2 + 1\nDx^3 + x")


def test_right_hand_side_is_never_dropped():
    text = "y'' + 1/x = x y + 3"
    assert as_equation(text, R) == (Dx**2 - x, 3 - 1 / x)
    assert read_equation(io.StringIO(text)) == (Dx**2 - x, 3 - 1 / x)
    for read in (R, as_operator, lambda s: read_operator(io.StringIO(s))):
        with pytest.raises(ReadError, match=r"right-hand side \(3\*x - 1\)/x"):
            read(text)
    with pytest.raises(ReadError):
        as_operator("b = y'' + y")


def test_decimals_are_exact():
    with pytest.raises(ReadError, match="product with e"):
        as_operator("Dx + 2e+1", parameters="e")
    assert R("0.1*Dx + 1.25e-2 + .5*x + 3*^2 + 010") == Dx / 10 + x / 2 + QQ(1) / 80 + 310


@pytest.mark.parametrize(
    "text, expected",
    [
        ("t*Dt^2 + 1", t * Dt**2 + 1),
        ("θ - t", t * Dt - t),
        ("x'' + t x = 0", Dt**2 + t),
        ("theta'' + theta/t = 0", Dt**2 + 1 / t),
        ("tu'' + u = 0", t * Dt**2 + 1),
        ("diff(f(t), t$2) = f(t);", Dt**2 - 1),
    ],
)
def test_the_variable_is_found(text, expected):
    assert as_operator(text).parent() is T and as_operator(text) == expected


def test_a_parameter_is_not_taken_for_the_variable():
    with pytest.raises(ReadError, match="unknown name 'k'"):
        as_operator("y'' + k^2 y = 0")
    assert str(as_operator("y'' + k^2 y = 0", variable="k")) == "Dk^2 + k^2"
    assert str(as_operator("y'' + k^2 y = 0", parameters="k")) == "Dx^2 + k^2"


def test_the_two_readings():
    def read(text, **options):
        return read_operator(io.StringIO(text), **options)

    assert T("D^3*t^2") == Dt**3 * t**2 == read("D^3*t^2", commutative=False)
    assert read("D^3*t^2", commutative=True) == t**2 * Dt**3
    assert read("(θ + 1)^2*t", commutative=True) == t * (t * Dt + 1) ** 2
    assert read("D/(t + 1)", commutative=True) == 1 / (t + 1) * Dt
    assert read("(D + t)^2", commutative=True) == Dt**2 + 2 * t * Dt + t**2
    for text in ("D^3*t^2", "θ t", "D/(t + 1)", "(D + t)^2", "(t*D)^2", "(D - 1)*(D - t)"):
        with pytest.raises(ReadError, match="commutative=True"):
            read(text)
    assert read("D^2*3 + (D - t)*(D - 1) + D*t - D*t") == 3 * Dt**2 + (Dt - t) * (Dt - 1)


def random_expression(rng, depth):
    """A text, its value under composition, and its value if x and D commute."""
    X, D = QQ["x"].fraction_field()["D"](x), QQ["x"].fraction_field()["D"].gen()
    if not depth:
        n = rng.randint(1, 9)
        pole = ("(1/(x + 2))", R(1 / (x + 2)), D.parent()(1 / (x + 2)))
        leaves = [("x", R(x), X), ("Dx", Dx, D), (str(n), R(n), D.parent()(n)), pole]
        return rng.choice([*leaves, *leaves[:2], ("x^-1", R(1 / x), D.parent()(1 / x))])
    a, b = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    sign = rng.choice("+-**^")
    if sign == "^":
        n = rng.randint(0, 2)
        return f"({a[0]})^{n}", a[1] ** n, a[2] ** n
    values = [
        p + q if sign == "+" else p - q if sign == "-" else p * q for p, q in zip(a[1:], b[1:])
    ]
    return f"({a[0]}){sign}({b[0]})", *values


def test_random_expressions_agree_with_arithmetic():
    rng = seeded(1)
    for _ in range(60):
        text, composed, commuted = random_expression(rng, 4)
        assert R(text) == composed
        assert as_operator(text, R, commutative=True) == R(commuted.list())
        assert R(f"({text})*y = 0") == composed
        euler = sum((R(a) * (x * Dx) ** k for k, a in enumerate(commuted.list())), R(0))
        assert as_operator(text.replace("Dx", "θ"), R, commutative=True) == euler
        if composed != R(commuted.list()):
            with pytest.raises(ReadError, match="two readings"):
                as_operator(text, R)


def test_theta_composes():
    rng = seeded(2)
    for _ in range(10):
        L, k = random_operator(rng, 1, fractions=rng.random() < 0.5), rng.randint(1, 3)
        assert R(f"θ^{k}*({L.to_text('theta')})") == (x * Dx) ** k * L
        assert R(f"θ^{k}*x^-2*({L})*theta") == (x * Dx) ** k * x**-2 * L * (x * Dx)


TEXT = "# Gleichung für Bessel\nL := t²*D^2 + t*D\n  + t^2 − 1/9;\n"


@pytest.mark.parametrize("compress", [bytes, gzip.compress, lzma.compress, bz2.compress])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_files_as_they_are_saved(tmp_path, compress, encoding):
    path = tmp_path / "operator.txt"
    for newline in ("\n", "\r\n", "\r"):
        path.write_bytes(compress(TEXT.replace("\n", newline).encode(encoding)))
        assert read_operator(path) == (t * Dt) ** 2 + t**2 - QQ(1) / 9


def test_code_pages_and_damage(tmp_path):
    path = tmp_path / "operator"
    path.write_bytes("Dx + 1  # Poincaré".encode("cp1252"))
    assert read_operator(str(path)) == Dx + 1
    path.write_bytes("Dx + x²".encode("cp1252"))
    with pytest.raises(ReadError, match="operator, line 1, column 7.*encoding="):
        read_operator(path)
    assert read_operator(path, encoding="cp1252") == Dx + x**2
    path.write_bytes(gzip.compress(b"Dx + x" * 100)[:-12])
    with pytest.raises(ReadError, match="damaged"):
        read_operator(path)
    path.write_bytes(b"# nothing\n")
    with pytest.raises(ReadError, match="empty"):
        read_operator(path)
    with pytest.raises(FileNotFoundError, match="as_operator"):
        read_operator("Dx^2 - x")


def test_one_of_several_statements():
    text = 'with(DEtools): read "a.txt";\nL[1] := Dx - 1;\nM := Dx - x;'
    assert read_operator(io.StringIO(text), name="M") == Dx - x
    assert read_operator(io.StringIO(text), name="L[1]") == Dx - 1
    with pytest.raises(ReadError, match=r"name= \(names: L\[1\], M\)"):
        read_operator(io.StringIO(text))


def test_line_breaks_anywhere():
    rng = seeded(3)
    for text in [s for s in SPELLINGS if "\n" not in s and "\\" not in s]:
        cut = rng.choice([i for i in range(1, len(text)) if text[i] != " "])
        assert R(text[:cut] + "\\\r\n" + text[cut:]) == BESSEL


def test_large_input():
    n = 20000
    text = " + ".join(f"{k + 1}*D^{k % 3}*x^{k}" for k in range(n))
    rows = [QQ["x"]([(k + 1) * (k % 3 == j) for k in range(n)]) for j in range(3)]
    assert as_operator(text, commutative=True) == R(rows)
    assert R("7" * 100000 + "*Dx")[1] == 7 * (ZZ(10) ** 100000 - 1) / 9
    assert R("(" * 3000 + "1" + ")*x + 1" * 3000) == R(QQ["x"]([1] * 3001))
    assert R("-" * 5001 + "Dx") == -Dx


@pytest.mark.parametrize(
    "text, limit",
    [
        ("Dx^(10^12)", "order"),
        ("diff(y(x), x$1000000000)", "order"),
        ("x^(10^12)", "exponent"),
        ("9^9^9", "exponent"),
        ("1e999999999999", "exponent"),
        ("(x^1000)^1000000", "exponent"),
        ("(1 + x)^1000000", "size"),
        ("(10^1000000)^1000000", "size"),
        ("(Dx + x)^5000", "size"),
        ("Dx^9000/(x + 1)", "size"),
        ("θ^9999", "size"),
        ("2^(1/100000)", "field_degree"),
        ("(" * 10001 + "x" + ")" * 10001, "nesting"),
    ],
    ids=lambda value: value[:20],
)
def test_limits(text, limit):
    with pytest.raises(LimitError, match=f"limits.{limit}"):
        R(text)


def test_limits_can_be_raised_and_lowered():
    with limits(order=Infinity):
        assert R("Dx^20000").order() == 20000
    with pytest.raises(LimitError):
        R("Dx^20000")
    with limits(size=1000), pytest.raises(LimitError):
        read_operator(io.BytesIO(lzma.compress(b"Dx" + b" " * 2000)))
    with pytest.raises(AttributeError, match="no limit 'depth'"):
        limits.depth = 5


def test_other_rings():
    S = DifferentialOperatorRing(ZZ["x"])
    assert S("x*Dx + 4/2").parent() is S and S("x*Dx + 4/2") == x * Dx + 2
    with pytest.raises(TypeError, match="denominator"):
        S("Dx + 1/x")
    E = DifferentialOperatorRing(QQ["x"], "E", derivation=QQ["x"].gen())
    assert E("E^2*x") == E.gen() ** 2 * E.base_ring().gen()
    with pytest.raises(ReadError, match="not d/dx"):
        E("y' = y")
    P = DifferentialOperatorRing(QQ["u, v"], "Du", derivation={"u": 1})
    u, v = P.base_ring().gens()
    assert P("Du*u*v/2") == P([v / 2, u * v / 2])


def test_algebraic_numbers():
    def constant(text):
        f = R(text)[0].numerator()
        return QQbar(f[0])

    assert constant("sqrt(2) + Sqrt[3] - √6") == QQbar(2).sqrt() + QQbar(3).sqrt() - QQbar(6).sqrt()
    assert constant("(-8)^(1/3)") == 1 + QQbar(-3).sqrt()
    assert (
        constant("Root[#1^3 - 3*#1 + 1 &, 2]") == sorted(QQ["x"]([1, -3, 0, 1]).roots(QQbar))[1][0]
    )
    assert constant("RootOf(_Z^3 - 2, -0.6 - 1.1*I)") == QQbar(2) ** (QQ(1) / 3) / QQbar.zeta(3)
    assert R("Dx + sqrt(2)*sqrt(8)").parent() is R
    assert R("sqrt(2)*sqrt(3)").base_ring().base_ring().degree() == 2
    S, _, D = DifferentialOperators(QuadraticField(2, "s"))
    assert S("Dx + s - sqrt(8)") == D - S.base_ring().base_ring().gen()
    for text in ("RootOf(_Z^2 - 2, 0)", "RootOf(_Z^2 - 1)", "Root[#^4 + 2 &, 1]", "RootOf(_Z - x)"):
        with pytest.raises(ReadError):
            R(text)


PIECES = [*"()[]{}+-*/^=,;:$@&#'.\\\n 0129xyDθ²√I_", "diff(", "sqrt(", "Dx", "^9", "RootOf(", "_Z"]
SEEDS = [
    *SPELLINGS,
    "Dx + RootOf(_Z^3 - 2, 1.26)*x",
    "y'[x] == Root[{#^3 - 2 &, 1.26}] y[x] + Sqrt[2]",
    "y^(4) + 1.5e-3 y = 2^(1/3)/x",
]


def mutated(rng):
    text = rng.choice(SEEDS)
    for _ in range(rng.randint(1, 3)):
        i = rng.randrange(len(text) + 1)
        j = i + rng.choice([0, 0, 1, 1, 2, 6])
        text = text[:i] + rng.choice(["", "", rng.choice(PIECES), text[i:j] * 2]) + text[j:]
    return text


@pytest.mark.parametrize("count", [1500, pytest.param(40000, marks=pytest.mark.long)])
def test_mutated_text_gives_an_operator_or_a_clear_error(count):
    from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm

    rng, read = seeded(count), 0
    for i in range(count):
        text = mutated(rng)
        try:
            alarm(60)
            L = as_equation(text, R if i % 2 else None)[0]
            assert L.parent()(str(L)) == L, text
            read += 1
        except (ReadError, LimitError):
            pass
        except (Exception, AlarmInterrupt) as error:
            pytest.fail(f"{text!r}: {error!r}")
        finally:
            cancel_alarm()
    assert count / 10 < read < count * 0.9
