"""Run a notebook's code quickly: in IPython, in a process that has its imports done already."""

import io
import multiprocessing
import os
import sys
import traceback
import warnings
from concurrent.futures import ProcessPoolExecutor

import altair.utils.schemapi
import matplotlib
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output
from matplotlib import pyplot
from matplotlib.figure import Figure
from traitlets.config import Config

from mrmc.teaching.explorer import STATIC, assets

BLANK = '<svg width="1pt" height="1pt"></svg>'
SAVE = Figure.savefig


def failures(cells, folder, *, draw):
    """Run some code in a new process. Give each failure's position, kind and text.

    A cell fails if it raises, which ends the run as it would in Jupyter, or if it warns.
    Without `draw`, figures and charts are
    put together but not laid out or validated, which saves most of a chapter's time.
    """
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "anywidget", "statsmodels.api"])
    with ProcessPoolExecutor(1, mp_context=context) as pool:
        return pool.submit(_run, cells, folder, draw).result()


def _run(cells, folder, draw):
    os.chdir(folder)
    os.environ.pop(STATIC, None)
    matplotlib.use("agg")
    warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
    assets.script = lambda: ""  # only a browser would run it
    altair.utils.schemapi.disable_debug_mode()  # a whole chart is still validated
    if not draw:
        Figure.savefig = _save_a_blank
        altair.utils.schemapi.SchemaBase.validate = classmethod(lambda *_, **__: None)

    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    # IPython also calls this for an error in displaying a value, which does not fail the cell.
    errors, failed = [], []
    shell.showtraceback = lambda info=None, **_: errors.append((info or sys.exc_info())[1])
    shell.showsyntaxerror = lambda *_, **__: errors.append(sys.exception())
    for position, code in enumerate(cells):
        errors.clear()
        with capture_output(display=False) as output:
            shell.run_cell(code, store_history=True)
        pyplot.close("all")
        if errors:
            text = "".join(traceback.format_exception(errors[0]))
            failed.append((position, type(errors[0]).__name__, text[-1500:]))
            break
        if output.stderr:
            failed.append((position, "stderr", output.stderr[-1500:]))
    return failed


def _save_a_blank(figure, file, **options):
    if isinstance(file, io.StringIO):  # as `show` asks
        file.write(BLANK)
    else:
        SAVE(figure, file, **options)
