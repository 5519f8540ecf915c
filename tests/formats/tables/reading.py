"""Reading a table by its path, with the choices that a model file can make."""

from mvlrel.formats import tables


def read_components(path, used=None, **choices):
    return tables.read_components(tables.TableSource(path, **choices), used=used).components


def read_demand(path, unit=None, **choices):
    return tables.read_demand(tables.TableSource(path, **choices), unit)
