"""Build with: sphinx-build -W docs docs/_build"""

import spectrax

project = "spectrax"
author = copyright = "The spectrax developers"
release = spectrax.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build"]
default_role = "literal"
myst_enable_extensions = ["colon_fence"]
myst_heading_anchors = 3
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True
html_theme_options = {"page_width": "1100px", "body_max_width": "none"}
