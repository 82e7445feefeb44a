"""Sphinx's settings. The source folder is the repository, so that links to the notebooks work there and on the site."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

import trajcoh

project = "trajcoh"
author = "The trajcoh developers"
release = trajcoh.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxarg.ext"]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "notebooks/*.ipynb"]
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
default_role = "literal"

# The repository's notebooks hold no output. They run when the site is built, and again only if they change.
nb_execution_mode = "cache"
nb_execution_timeout = 600
nb_execution_raise_on_error = True
nb_output_stderr = "remove"

autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_class_signature = "separated"
autodoc_default_options = {"members": True, "exclude-members": "__init__, __new__"}
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_math_renderer = "mathml"
html_theme = "pydata_sphinx_theme"
html_title = f"trajcoh {release}"
html_show_copyright = False
html_show_sourcelink = False
html_extra_path = ["index.html"]
html_theme_options = {"header_links_before_dropdown": 6, "show_toc_level": 2, "navbar_end": []}
# The pictures have white backgrounds.
html_context = {"default_mode": "light"}
html_sidebars = {"docs/index": [], "docs/tutorial": [], "docs/ideas": []}


def write_formula(writer, node):
    """Browsers draw MathML themselves, so the site needs no script from the network."""
    writer.body.append(convert(node.astext(), display="block" if isinstance(node, nodes.math_block) else "inline"))
    raise nodes.SkipNode


def require_picture(app, doctree):
    if app.env.docname.startswith("notebooks/") and "image/png" not in doctree.pformat():
        logging.getLogger(__name__).warning("The notebook drew no picture.", location=app.env.docname)


def setup(app):
    app.connect("doctree-read", require_picture)
    app.add_html_math_renderer("mathml", (write_formula, None), (write_formula, None))
