"""The public names and their docstrings, from which the book's reference is generated."""

import doctest
import inspect
import re
import subprocess
import sys

import pytest

import mrmc
import mrmc.methods

MODULES = [mrmc, mrmc.methods, *filter(inspect.ismodule, map(vars(mrmc).get, mrmc.__all__))]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if callable(getattr(module, name))
}
CLASSES = {name: item for name, item in PUBLIC.items() if inspect.isclass(item)}
METHODS = {
    f"{member.__module__}.{member.__qualname__}": member
    for cls in CLASSES.values()
    for name, member in inspect.getmembers(cls, lambda m: inspect.isroutine(m) and callable(m))
    if not name.startswith("_") and (getattr(member, "__module__", "") or "").startswith("mrmc")
}
FUNCTIONS = {name: item for name, item in PUBLIC.items() if inspect.isfunction(item)}
# A method may make do with one line, but a longer docstring must be complete.
FUNCTIONS |= {name: item for name, item in METHODS.items() if "\n" in inspect.getdoc(item)}


def sections(item):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(item), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def test_the_class_that_a_public_function_returns_is_public():
    returned = {inspect.signature(item).return_annotation for item in FUNCTIONS.values()}
    ours = {cls for cls in returned if inspect.isclass(cls) and cls.__module__.startswith("mrmc")}
    # A metric is used only by calling it.
    needed = {cls for cls in ours if not issubclass(cls, mrmc.metrics.built_in.BuiltIn)}
    assert mrmc.Result in needed and needed - set(CLASSES.values()) == set()


def test_every_method_has_a_batch_form():
    methods = {
        name
        for name in mrmc.__all__
        if inspect.isfunction(item := getattr(mrmc, name)) and ".methods." in item.__module__
    }
    several = {"endpoints", "subgroups"}  # each is Obuchowski-Rockette, run more than once
    descriptive = {"limits_of_agreement"}  # a table, with no test
    assert methods - several - descriptive == {
        name for name in mrmc.batch.__all__ if name.islower()
    }


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_describes_each_argument_and_what_is_returned(name):
    found, signature = sections(FUNCTIONS[name]), inspect.signature(FUNCTIONS[name])
    lines = re.findall(r"^[\w*][\w*, ]*", found.get("Parameters", ""), re.MULTILINE)
    assert set(re.findall(r"\w+", " ".join(lines))) == set(signature.parameters) - {"self"}
    assert ("Returns" in found) == (signature.return_annotation is not None)


@pytest.mark.parametrize("name", PUBLIC | FUNCTIONS)
def test_an_example_runs_when_pasted_into_an_empty_notebook(name):
    """pytest's own doctests lend an example its module's names, which a reader does not have."""
    text = sections((PUBLIC | FUNCTIONS)[name]).get("Examples", "")
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    failed, attempted = doctest.DocTestRunner(verbose=False, optionflags=flags).run(example)
    assert attempted and not failed


@pytest.mark.slow
def test_sphinx_reads_every_docstring_without_a_warning(tmp_path):
    members = "   :members:\n   :inherited-members: tuple, BaseException\n"
    entries = [f".. automodule:: {module.__name__}\n" for module in MODULES]
    entries += [
        f".. autoclass:: {name}\n{members}" if name in CLASSES else f".. autofunction:: {name}\n"
        for name in PUBLIC
    ]
    (tmp_path / "index.rst").write_text("\n".join(["Reference\n=========\n", *entries]))
    (tmp_path / "conf.py").write_text('extensions = ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]')
    command = [sys.executable, "-m", "sphinx", "-q", "-b", "text", tmp_path, tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=mrmc.__path__[0] + "/..")
    assert (done.returncode, done.stderr) == (0, "")
    assert "mrmc.batch.dbm(" in (tmp_path / "out" / "index.txt").read_text(encoding="utf-8")
