"""numpy 1.x as on Windows, where the default integer has 32 bits.

The package is imported with its calls and its arithmetic rewritten, so that functions, array
methods and operators are all covered. A result that would wrap round raises OverflowError.

`narrow_copy()` gives such a package beside the real one. To run any tests on one instead:

    PYTHONPATH=tests python -m pytest -p narrow_integers
"""

import ast
import operator
import sys
from functools import cache, partial
from importlib import import_module
from importlib.machinery import PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path

import numpy as np

PACKAGE = Path(__file__).resolve().parents[1] / "pointcloud_addon"
OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Pow: "pow", ast.LShift: "lshift"}
# These give indices, counts or a stored type, the same on every 64-bit system.
ALWAYS_WIDE = {
    *("argmax", "argmin", "argpartition", "argsort", "argwhere", "bincount", "choice"),
    *("count_nonzero", "digitize", "flatnonzero", "int64", "integers", "lexsort"),
    *("ravel_multi_index", "searchsorted", "uint64", "view", "load", "read_array"),
}


def is_integer(value, size):
    is_numpy = isinstance(value, np.ndarray | np.generic)
    return is_numpy and value.dtype.kind in "iu" and value.dtype.itemsize == size


def asks_for_64_bits(value):
    if isinstance(value, list | tuple):
        return any(map(asks_for_64_bits, value))
    if isinstance(value, int):
        return not -(2**31) <= value < 2**31
    if isinstance(value, str):
        return value.endswith(("i8", "u8", "int64"))
    if isinstance(value, np.dtype | type):
        return value is not int and np.dtype(value).itemsize == 8
    return is_integer(value, 8)


def check_fits(exact, kind):
    limits = np.iinfo(kind)
    if np.size(exact) and not limits.min <= np.min(exact) <= np.max(exact) <= limits.max:
        raise OverflowError(f"{np.abs(exact).max():.0f} does not fit into {limits.dtype}")


def narrowed(result, inputs):
    """A result has 64 bits only if something that went into it asked for them."""
    if not is_integer(result, 8) or asks_for_64_bits(inputs):
        return result
    kind = np.dtype(f"{result.dtype.kind}4")
    check_fits(result, kind)
    return result.astype(kind)


def call(function, owner, /, *arguments, **options):
    result = function(*arguments, **options)
    kinds = [each for each in (*arguments, *options.values()) if isinstance(each, np.dtype | type)]
    return narrowed(result, kinds or [owner, *arguments, *options.values()])


def callee(function):
    owner = getattr(function, "__self__", None)
    homes = (getattr(function, "__module__", None), type(function).__module__)
    is_numpy = any(str(home).startswith("numpy") for home in (*homes, type(owner).__module__))
    if not is_numpy or getattr(function, "__name__", "") in ALWAYS_WIDE:
        return function
    return partial(call, function, owner)


def operate(name, left, right):
    result = narrowed(getattr(operator, name)(left, right), [left, right])
    if is_integer(result, 4):
        first, second = np.asarray(left, float), np.asarray(right, float)
        exact = first * 2**second if name == "lshift" else getattr(operator, name)(first, second)
        check_fits(exact, result.dtype)
    return result


def in_place(name, left, right):
    """The right side of `left *= right`, once the result is known to fit."""
    if is_integer(left, 4):
        check_fits(operate(name, left, right), left.dtype)
    return right


def hook(name, *arguments):
    return ast.Call(ast.Name(f"_narrow_{name}", ast.Load()), list(arguments), [])


class Rewriter(ast.NodeTransformer):
    def visit_Call(self, node):
        self.generic_visit(node)
        node.func = hook("callee", node.func)
        return node

    def visit_BinOp(self, node):
        self.generic_visit(node)
        if name := OPERATORS.get(type(node.op)):
            hooked = hook("operate", ast.Constant(name), node.left, node.right)
            return ast.copy_location(hooked, node)
        return node

    def visit_AugAssign(self, node):
        target = ast.parse(ast.unparse(node.target), mode="eval").body
        self.generic_visit(node)
        if name := OPERATORS.get(type(node.op)):
            node.value = hook("in_place", ast.Constant(name), target, node.value)
        return node


def rewritten(source, path="<narrow>"):
    return compile(ast.fix_missing_locations(Rewriter().visit(ast.parse(source))), path, "exec")


HOOKS = {f"_narrow_{each.__name__}": each for each in (callee, operate, in_place)}


class Loader(SourceFileLoader):
    def get_code(self, name):
        return rewritten(self.get_data(self.path), self.path)

    def exec_module(self, module):
        vars(module).update(HOOKS)
        super().exec_module(module)


class Finder:
    def __init__(self, package):
        self.package = package

    def find_spec(self, name, path, target=None):
        if name == self.package:
            spec = spec_from_file_location(name, PACKAGE / "__init__.py")
        elif not name.startswith(f"{self.package}.") or not (
            spec := PathFinder.find_spec(name, path)
        ):
            return None
        spec.loader = Loader(name, spec.origin)
        return spec


@cache
def narrow_copy():
    sys.meta_path.insert(0, Finder("narrow_addon"))
    return import_module("narrow_addon")


def pytest_configure():
    sys.meta_path.insert(0, Finder(PACKAGE.name))
