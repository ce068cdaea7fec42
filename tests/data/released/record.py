"""Record a release's public names, and objects that it pickled.

With a checkout of that release first on PYTHONPATH:

python record.py NAME    # writes NAME.json and NAME.pickle, beside this file
"""

import ast
import importlib
import inspect
import json
import pickle
import pkgutil
import re
import sys
from operator import attrgetter
from pathlib import Path

import mrmc

# Not in any __all__, but imported by the book's notebooks or described in its pages.
ALSO = r"mrmc\.(limits|placements|teaching\.(normal|worlds|zhao_li_grid|tables\.\w+))"


def parameters(item):
    try:
        found = inspect.signature(item).parameters.values()
    except (TypeError, ValueError):
        return None
    plain = (str, int, float, tuple, type(None))
    return [
        [
            p.name,
            p.kind.name,
            repr(p.default) if isinstance(p.default, plain) else p.default is not p.empty,
        ]
        for p in found
        if not p.name.startswith("_")
    ]


def exported():
    """Give (module, name) for whatever is in an __all__, or in a module that the book describes."""
    modules = [m.name for m in pkgutil.walk_packages(mrmc.__path__, "mrmc.")]
    for module in map(importlib.import_module, ["mrmc", *modules]):
        for name in getattr(module, "__all__", ()):
            yield module.__name__, name
        if re.fullmatch(ALSO, module.__name__) and not hasattr(module, "__all__"):
            for name, item in vars(module).items():
                defined_here = getattr(item, "__module__", "") == module.__name__
                if name[0] != "_" and (name.isupper() or defined_here):
                    yield module.__name__, name


def imported_by_notebooks():
    """Give (module, name) for each import from mrmc in the release's own notebooks."""
    for path in sorted(Path(mrmc.__file__).parents[1].glob("book/**/*.ipynb")):
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "mrmc":
                yield from ((node.module, alias.name) for alias in node.names)


def find(module, name):
    """Do what `from module import name` does, and then follow any dots in the name."""
    first = name.split(".")[0]
    return attrgetter(name)(__import__(module, fromlist=[first]))


def public_names():
    names = {}
    for module, name in [*exported(), *imported_by_notebooks()]:
        item = find(module, name)
        names[f"{module}:{name}"] = parameters(item)
        for member in dir(item) if inspect.isclass(item) else ():
            if member[0] != "_" and not hasattr(tuple, member) and not hasattr(OSError, member):
                names[f"{module}:{name}.{member}"] = parameters(getattr(item, member))
    return names


def objects():
    study = mrmc.datasets.load("sim-masses").select(readers=["A", "F", "L"])
    marks = mrmc.simulate.free_response(rng=1).select(readers=["1", "2"])
    one = mrmc.simulate.ZhaoLi().study(rng=1)
    methods = mrmc.obuchowski_rockette, mrmc.dbm, mrmc.u_statistic, mrmc.delong
    results = [method(study) for method in (*methods, mrmc.combine_readers, mrmc.average_roc)]
    results += [
        mrmc.marginal_model(study, formula="modality + center(years)"),
        mrmc.versus_readers(study.select("aided"), algorithm="A"),
        mrmc.obuchowski_rockette(marks, metric=mrmc.metrics.wafroc),
        mrmc.binormal_ml(one),
        mrmc.gpq(one, draws=200, rng=1),
    ]
    if hasattr(mrmc, "subgroups"):
        lesser = mrmc.obuchowski_rockette(study, metric=mrmc.metrics.partial_auc())
        results += [
            lesser.with_logit_intervals(),
            mrmc.subgroups(study, by=[k % 2 for k in range(len(study.cases))]),
            mrmc.endpoints(
                study,
                {"AUC": mrmc.metrics.auc, "Sensitivity": mrmc.metrics.sensitivity(threshold=50)},
            ),
        ]
    return [study, marks, *results]


def contents(item):
    """Give every public attribute that holds numbers, flattened."""
    found = {}
    for name in dir(item):
        if name[0] != "_" and hasattr(value := getattr(item, name), "shape"):
            cells = value.select_dtypes("number") if hasattr(value, "select_dtypes") else value
            found[name] = [float(x) for x in getattr(cells, "values", cells).ravel()[:40]]
    return found


if __name__ == "__main__":
    stem, stored = Path(__file__).with_name(sys.argv[1]), objects()
    stem.with_suffix(".pickle").write_bytes(pickle.dumps(stored))
    record = {"names": public_names(), "contents": list(map(contents, stored))}
    stem.with_suffix(".json").write_text(json.dumps(record, separators=(",", ":")) + "\n")
