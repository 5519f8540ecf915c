"""A hook for MkDocs that fills the reference page from the package's public names."""

import inspect

import mvlrel

# A name stands under the heading of the first folder that holds its module.
HEADINGS = {
    "mvlrel.model": "Describing a system",
    "mvlrel.formats": "Reading files",
    "mvlrel.system": "Compiling and saving",
    "mvlrel.measures": "Measures",
    "mvlrel.views": "Pictures and the report",
    "mvlrel": "Diagrams, tables, limits and errors",
}
# Users get these from functions, so their constructors are not shown.
MADE_BY_US = ("Diagram", "Expression", "MinimalVectors", "System")


def on_page_markdown(markdown, **_):
    sections = {heading: [] for heading in HEADINGS.values()}
    for name in mvlrel.__all__:
        module = inspect.unwrap(getattr(mvlrel, name)).__module__
        heading = next(text for folder, text in HEADINGS.items() if module.startswith(folder))
        options = "    options: { merge_init_into_class: false }\n" if name in MADE_BY_US else ""
        sections[heading].append(f"::: {module}.{name}\n{options}")
    text = "\n".join(f"## {heading}\n\n" + "\n".join(names) for heading, names in sections.items())
    return markdown.replace("<!-- public names -->", text)
