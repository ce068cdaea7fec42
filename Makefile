PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

.PHONY: book runtime serve pdf test quick lab edit lint bench studies data grid calibration clean

book: runtime  ## Run every chapter and build _build/html
	$(BIN)/jupyter-book build . -W --keep-going --all

runtime: $(READY)  ## Fetch the Python and the editor that run in the pages of "Build it"; needs npm
	$(BIN)/python -m book._ext.runtime

serve:  ## Serve the built book on this computer only; "Build it" cannot run from disk
	@test -f _build/html/index.html || $(MAKE) book
	$(PYTHON) -m http.server 8000 --bind 127.0.0.1 --directory _build/html

pdf: book  ## Print the book as one PDF, in _build/html; needs Chromium
	$(BIN)/python -m book._ext.pdf

test: $(READY)  ## Run the tests two at a time; they build their own copy of the book
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal

quick: $(READY)  ## Test the library alone, without its slow tests
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist worksteal -m "not slow" --ignore tests/book

lab: $(READY)  ## Open your own copies of the chapters in JupyterLab
	$(BIN)/python -m book._ext.lab
	$(BIN)/jupyter lab notebooks/index.ipynb

edit: $(READY)  ## Open the book's sources in JupyterLab
	$(BIN)/jupyter lab book/index.ipynb

lint: $(READY)  ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)  ## Measure the speed against its targets, on an otherwise idle machine
	$(BIN)/python benchmarks/methods.py
	$(BIN)/python benchmarks/fits.py speed
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/pages.py

studies: $(READY)  ## Rerun the pages on real data, and store their outputs
	$(BIN)/python -m book._ext.rerun book/studies/*.ipynb book/papers/chakraborty.ipynb

data: $(READY)  ## Simulate the embedded studies again
	$(BIN)/python data/simulate_studies.py
	$(BIN)/python book/files/write.py

grid: $(READY)  ## Rerun Zhao and Li's 1,792 settings for chapter 9; resumes if interrupted
	$(BIN)/python -m mrmc.teaching.zhao_li_grid

calibration: $(READY)  ## Measure every method's coverage for chapter 17
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/calibration.py

clean:
	rm -rf _build

$(READY): requirements.txt constraints.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed. Name one, as in: make book PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -r requirements.txt
	touch $@
