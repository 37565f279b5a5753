"""Sphinx's settings. `make docs` builds the site."""

import sys
from importlib.metadata import version as installed_version
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

project = "rlut"
release = installed_version("rlut")
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "reference"]

html_theme = "furo"
html_title = f"rlut {release}"
html_show_copyright = False
html_static_path = ["static"]
html_css_files = ["manual.css"]

myst_heading_anchors = 3
myst_enable_extensions = ["deflist"]
smartquotes_action = "D"  # Quotes stay straight, so that they can be pasted.

default_role = "py:obj"
autodoc_typehints = "none"  # The docstrings give the types, in the words that a user knows.
napoleon_google_docstring = False
napoleon_use_rtype = False
python_maximum_signature_line_length = 100
toc_object_entries_show_parents = "hide"
