"""The site. It needs no network, whether it is built or read, and searches from a folder too."""

from pygments.lexers.special import TextLexer
from sphinx.highlighting import lexers

import abc_tell

project = "abc-tell"
release = abc_tell.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 4  # as on GitHub, so that a link works in both places
smartquotes = False  # they would bend the quotes and dashes of code in docstrings
lexers["csv"] = TextLexer()

default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in words
autodoc_preserve_defaults = True
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = project
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # a page in a folder may not fetch another
html_static_path = ["site.css"]
html_css_files = ["site.css"]
