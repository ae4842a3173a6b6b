"""How Sphinx builds the manual: `make docs`.

The source folder is the repository's root, so that a link reads the same there and in the site.
"""

import re
import shutil
import tomllib
from pathlib import Path

from docutils import nodes
from docutils.utils.math import MathError
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.util import logging

ROOT = Path(__file__).resolve().parents[1]
SIDEBAR = {
    "Start": ["tutorial", "glossary"],
    "Use": [
        "site-file",
        "formats",
        "checking",
        "mast-files",
        "mast-checks",
        "tunnels-and-towers",
        "reports",
        "reprocessing",
        "paper",
        "gallery",
        "design-and-simulation",
        "operations",
        "store",
        "python",
        "upgrading",
    ],
    "Methods": [
        "sonic",
        "models",
        "mast",
        "long-term",
        "energy",
        "validation",
        "performance",
        "bibliography",
    ],
    "Reference": ["outputs", "columns", "commands", "api"],
    "Develop": ["../CONTRIBUTING", "architecture"],
}

project = "mastflow"
copyright = "the mastflow authors"
release = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxcontrib.mermaid"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/*.rst"]
exclude_patterns = [".*", "build", "tests"]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["mermaid"]
myst_heading_anchors = 3

add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # the docstrings give types, with their units
default_role = "code"
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "mastflow"
html_math_renderer = "mathml"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False


def add_sidebar(app, page, source):
    if page != root_doc:
        return
    for caption, names in SIDEBAR.items():
        entries = "\n".join(f"docs/{name}" for name in names)
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def typeset(writer, node):
    """Write an equation as MathML, which needs no script or network. A faulty one is a warning."""
    is_block = isinstance(node, nodes.math_block)
    for equation in node.astext().strip().split("\n\n"):
        try:
            mathml = tex2mathml(equation, as_block=is_block)
        except MathError as error:
            logging.getLogger(__name__).warning("%s in %s", error, equation, location=node)
            continue
        # Browsers space a slash too widely, and the name of a function not at all.
        mathml = mathml.replace(">/</mo>", ' lspace="0" rspace="0">/</mo>')
        mathml = re.sub(r"<mi>(ln|exp|cos|sin)</mi>", r'<mi class="function">\1</mi>', mathml)
        writer.body.append(f'<div class="equation">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode


def add_front_page(app, error):
    if error is None and app.builder.name == "html":
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.add_html_math_renderer("mathml", (typeset, None), (typeset, None))
    app.connect("source-read", add_sidebar)
    app.connect("build-finished", add_front_page)
