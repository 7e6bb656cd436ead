"""The API reference: sphinx-build -W docs/reference build/reference"""

import arraytrie

project, release = "arraytrie", arraytrie.__version__
extensions = ["sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "py:obj"
autodoc_default_options = {
    "members": True,
    "inherited-members": "tuple, BaseException, BaseEstimator, _MetadataRequester, _SetOutputMixin",
}
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"  # the docstrings give shapes, which say more
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
