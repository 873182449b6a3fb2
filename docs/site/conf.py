"""Sphinx's settings for `make docs`.

The source folder is the whole repository, so that a page's relative links to the README and to
results/reference/ are the same on a code host and in the site.
"""

import gc
import io
import os
import re
from contextlib import redirect_stdout, suppress

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

from sil import __version__, cli
from sil.report.__main__ import main as write_report

gc.disable()  # the build is short, and collecting garbage would be a good part of it

project, release = "SIL", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "docs/index"
include_patterns = ["README.md", "docs/**", "results/reference/**"]
exclude_patterns = [".*", "build", "**/work"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # dashes only, since quoted text is often a value to type

default_role = "py:obj"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"  # the docstrings give the types, with their shapes
napoleon_google_docstring = False
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = napoleon_use_rtype = False
strip_signature_backslash = True  # keeps the underscore that ends a name such as coef_
toc_object_entries_show_parents = "hide"

html_title = "SIL"
html_theme_options = {"page_width": "1240px", "sidebar_width": "250px"}
html_sidebars = {"**": ["about.html", "searchfield.html", "navigation.html"]}
html_static_path, html_css_files = ["style.css"], ["style.css"]
html_extra_path = ["index.html"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = False


def add_navigation(app: Sphinx, name: str, source: list[str]) -> None:
    """Make the site's menu from the index page: a part for each heading, with its table's pages."""
    if name != root_doc:
        return
    for part in source[0].split("\n## ")[1:]:
        links = re.findall(r"^\| \[(.*?)\]\((.*?)\.md\)", part, re.MULTILINE)
        pages = "\n".join(f"{title} <{page}>" for title, page in links)
        caption = part.partition("\n")[0]
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def add_commands(app: Sphinx, name: str, source: list[str]) -> None:
    """Fill the command reference with what each parser prints for --help."""
    if name != "docs/reference/commands":
        return
    os.environ["COLUMNS"] = "100"
    commands = {f"sil {command}": (cli.main, [command]) for command in cli.COMMANDS}
    for title, (main, arguments) in (
        commands | {"python -m sil.report": (write_report, [])}
    ).items():
        with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
            main([*arguments, "--help"])
        source[0] += f"\n## {title}\n\n```text\n{text.getvalue()}```\n"


def adapt_results(app: Sphinx, name: str, source: list[str]) -> None:
    """Keep the generated tables out of the search, and lead links to their folder to their list."""
    if name.startswith("results/"):
        source[0] = f"---\norphan: true\nnosearch: true\n---\n{source[0]}"
    else:
        source[0] = source[0].replace("](../results/reference)", "](results.md)")


def skip_generated(app: Sphinx, kind: str, name: str, member: object, *_: object) -> bool | None:
    """Leave out scikit-learn's routing methods and named tuples' fields, which have stock text."""
    is_routing = re.fullmatch(r"set_\w+_request|get_metadata_routing", name)
    is_field = str(member.__doc__).startswith("Alias for field number")
    return True if is_routing or is_field else None  # None leaves the choice to Sphinx


def write_mathml(translator: HTML5Translator, node: nodes.Element) -> None:
    """Write a formula as MathML, which a browser draws with no script to download."""
    is_block = isinstance(node, nodes.math_block)
    mathml = tex2mathml(node.astext(), as_block=is_block)
    # A browser would stretch the bars of a norm to the height of the whole formula.
    translator.body.append(re.sub("<mo[^>]*>(?=[|‖])", '<mo stretchy="false">', mathml))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    for edit_page in add_navigation, add_commands, adapt_results:
        app.connect("source-read", edit_page)
    app.connect("autodoc-skip-member", skip_generated)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
