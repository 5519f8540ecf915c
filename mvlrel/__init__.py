"""Exact reliability analysis of multi-state systems with decision diagrams."""

from importlib import import_module

import lazy_loader

from mvlrel.table.notebook import draw_with

# __init__.pyi lists the public names. Each loads on first use, so a command pays for what it runs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.1.0"

draw_with(lambda source: import_module("mvlrel.views.drawings.draw").notebook_picture(source))
