import ast

from tests.kernel import stub


def definitions(text):
    """Each name with its arguments and docstring. How types are spelled varies with nanobind."""
    return {
        (
            node.name,
            tuple(argument.arg for argument in ast.walk(node) if isinstance(argument, ast.arg)),
            ast.get_docstring(node),
        )
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
    }


def test_the_committed_stub_is_current():
    assert definitions(stub.PATH.read_text()) == definitions(stub.generate()), "run `make stub`"
