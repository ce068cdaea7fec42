title: Many Readers, Many Cases
author: the mrmc authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, .runtime, _build, .*_cache, .hypothesis, "**.ipynb_checkpoints", binder, docs, notebooks, tests]

execute:
  execute_notebooks: force
  # These pages need a download, so they keep their outputs. `make studies` reruns them.
  exclude_patterns: ["book/studies/*", "book/papers/chakraborty*"]
  stderr_output: error
  timeout: 300

parse:
  myst_enable_extensions: [deflist, dollarmath, html_admonition]

html:
  home_page_in_navbar: true
  use_multitoc_numbering: true
  extra_footer: >-
    <p>The text and figures are under CC BY 4.0, and the code under the MIT licence.
    Real data belong to the people who collected them.
    <span class="mrmc-pdf"></span></p>

# book._ext.address fills these in when the repository's address is known.
repository:
  url: ""
launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: ""
  colab_url: ""

sphinx:
  extra_extensions:
    - sphinx-mathjax-offline # with hyphens; it serves MathJax from the book itself
    - sphinx.ext.autodoc
    - sphinx.ext.autosummary
    - sphinx.ext.napoleon
  local_extensions: # each with the folder to import it from
    book._ext.glue: .
    book._ext.address: .
    book._ext.build_it: .
    book._ext.equations: .
    book._ext.exercises: .
    book._ext.figures: .
    book._ext.figure_pack: .
    book._ext.listings: .
    book._ext.redirects: .
    book._ext.references: .
    book._ext.reproduces: .
    book._ext.standalone: .
    book._ext.subject_index: .
    book._ext.syllabus: .
    book._ext.tables: .
    book._ext.terms: .
    book._ext.unlisted: .
  recursive_update: true
  config:
    autodoc_member_order: bysource
    autodoc_preserve_defaults: true
    autodoc_typehints: none # the docstrings give the types in words
    autosummary_generate: false
    default_role: py:obj
    napoleon_use_ivar: true
    napoleon_use_param: false # or a shared description is repeated for each name
    myst_heading_anchors: 3
    nb_merge_streams: true
    nb_execution_show_tb: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_css_files: [mrmc-layout.css]
    html_context:
      default_mode: auto # or the theme logs an error on every page
    html_theme_options:
      navbar_persistent: [] # or the phone menu is dead and the search box is doubled
