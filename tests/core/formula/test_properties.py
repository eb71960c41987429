"""What must hold for every formula."""

import contextlib

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pointcloud_addon import FormulaError
from pointcloud_addon.core.formula import understand
from pointcloud_addon.core.formula.derivatives import derivatives
from pointcloud_addon.core.formula.library import FUNCTIONS
from pointcloud_addon.core.formula.parser import COMPARISONS, call
from pointcloud_addon.core.formula.printer import show
from pointcloud_addon.core.formula.program import Program
from pointcloud_addon.core.formula.reading import coordinates, equations, quantity
from pointcloud_addon.core.formula.statements import read_script
from pointcloud_addon.core.formula.tree import name, node, number, walk

seeded = settings(derandomize=True, deadline=None, max_examples=300, database=None)


def _calls(children, function):
    fewest, most = FUNCTIONS[function][1:]
    arguments = st.lists(children, min_size=fewest, max_size=min(most, 3))
    return arguments.map(lambda given: call(function, *given))


def _compounds(children):
    exponents = st.sampled_from([2, 3, 7, 0.5, 1 / 3, 2 / 3, 1.5]).map(number)
    return st.one_of(
        st.builds(node, st.sampled_from("+-*/^"), children, children),
        st.builds(node, st.just("^"), children, exponents),
        st.builds(node, st.sampled_from([*COMPARISONS, "and", "or"]), children, children),
        st.builds(node, st.sampled_from(["negate", "not"]), children),
        st.sampled_from(sorted(FUNCTIONS)).flatmap(lambda function: _calls(children, function)),
    )


leaves = st.sampled_from([*map(name, "xyzxyz"), *map(number, [0, 1, 2, 0.25, 3.5, 1e-3])])
trees = st.recursive(leaves, _compounds, max_leaves=7)


def primitive(tree):
    try:
        return quantity(f"0 + ({show(tree)})", "xyz", {})
    except FormulaError:
        assume(False)


def check_derivative(function, seed):
    points = np.random.default_rng(seed).uniform(-3, 3, (3, 200))
    exact = Program(derivatives([function], "x"), "xyz").values(points)[0]
    everything = Program(walk([function]), "xyz")
    with np.errstate(all="ignore"):
        samples = [everything.values(points + [[h], [0], [0]]) for h in (-2e-5, -1e-5, 1e-5, 2e-5)]
        # Differences can be trusted where no part of the formula is huge or bends sharply.
        wide, narrow = (samples[3] - samples[0]) / 4e-5, (samples[2] - samples[1]) / 2e-5
        bends = samples[3] - samples[2] - samples[1] + samples[0]
        calm = (abs(wide - narrow) < 1e-5 * (1 + abs(narrow))) & (abs(bends) < 1e-7)
        calm = (calm & (abs(samples[0]) < 1e3)).all(axis=0)
    # Where a constant part sits exactly on a singularity, the slope is 0 times infinity.
    calm &= np.isfinite(exact) | (narrow[-1] != 0)
    np.testing.assert_allclose(exact[calm], narrow[-1][calm], rtol=1e-4, atol=1e-5)
    return np.count_nonzero(calm)


def check_enclosure(function, seed):
    random = np.random.default_rng(seed)
    low = np.where(random.random((3, 150)) < 0.2, 0.0, random.uniform(-4, 4, (3, 150)))
    size = 10 ** random.uniform(-4, 1, (3, 150))
    low, high = np.where(random.random((3, 150)) < 0.5, (low, low + size), (low - size, low))
    program = Program([function, *derivatives([function], "x")], "xyz")
    bounds = program.enclose(low, high)
    for share in random.uniform(1e-9, 1 - 1e-9, (12, 3, 150)):
        found = program.values(low + share * (high - low))
        defined = np.isfinite(found)
        assert not (defined & bounds.empty).any()
        with np.errstate(all="ignore"):
            slack = 1e-12 * (1 + abs(found))
            assert ((bounds.low <= found + slack) & (found - slack <= bounds.high))[defined].all()
        assert (bounds.broken | np.isinf(bounds.size))[np.isnan(found)].all()


@seeded
@given(trees, st.integers(0, 99))
def test_derivatives_match_finite_differences(tree, seed):
    check_derivative(primitive(tree), seed)


@seeded
@given(trees, st.integers(0, 99))
def test_intervals_enclose_every_value(tree, seed):
    check_enclosure(primitive(tree), seed)


def test_every_function_has_a_right_derivative_and_right_bounds():
    arguments = ["(x + y/3)", "(x/2 - z)", "(xy + 1)"]
    for function, (_, fewest, most) in FUNCTIONS.items():
        for count in {fewest, min(most, 3)}:
            tree = quantity(f"{function}({','.join(arguments[:count])})", "xyz", {})
            assert check_derivative(tree, 0) > 20, function
            check_enclosure(tree, 0)


@seeded
@given(trees)
def test_print_then_parse_is_the_identity(tree):
    wrapped = call("abs", tree)
    assert read_script(show(wrapped), "xyz", ()).statements[0].tree is wrapped


PIECES = [
    *"xyzae12.,;()[]{}|+-*/^=<>?:_ \n!&%²√π°⌊⌋#$\\",
    *["sin", "if", "else", "mod", "log_", "f(t)=", "f", "a=", "\\frac", "\\sqrt", "\\left", "\\\\"],
    *["\\right|", "\\left|", "and", "not", "1e308", "0", "x=", "y=", "\\begin{pmatrix}", "₁"],
    *["\\begin{cases}", "\\end{cases}", "\\right.", "\\over", " for ", "(x,y)", "//"],
]


@settings(seeded, max_examples=1500)
@given(st.text(max_size=30) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_any_text_is_read_or_gives_a_formula_error(text):
    for read in (equations, coordinates, quantity):
        for variables in ("xyz", "uv"):
            with contextlib.suppress(FormulaError):
                assert read(text, tuple(variables), {}) is not None
    try:
        assert understand(text).text
    except FormulaError as error:
        assert str(error)
        assert error.position is None or 0 <= error.position <= len(text)
