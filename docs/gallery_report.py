"""A hook for MkDocs that puts live reports on some examples into the site."""

from pathlib import Path

from mkdocs.structure.files import File

import mvlrel as mv

EXAMPLES = Path(__file__).parent.parent / "examples"
# The first is shown in the guide, and the rest are linked from it.
REPORTS = {
    "cooling.toml": "a multi-state system",
    "three_trains.toml": "a fault tree with dependence",
    "loss_of_feedwater.toml": "an event tree",
    "arpa.toml": "a network",
    "adder.bench": "a netlist",
}


def address(example):
    return f"live/{Path(example).stem}.html"


def on_files(files, config):
    for example in REPORTS:
        page = mv.report(mv.load(EXAMPLES / example))
        files.append(File.generated(config, f"guides/{address(example)}", content=page))
    return files


def on_page_markdown(markdown, **_):
    links = ", ".join(f"[{kind}]({address(example)})" for example, kind in REPORTS.items())
    frame = (
        f'<iframe src="{address(next(iter(REPORTS)))}#force=pump_a:0" title="A live report" '
        'style="width: 100%; height: 44rem; border: 1px solid #ccc"></iframe>'
    )
    return markdown.replace("<!-- live reports -->", f"{frame}\n\nOpen a whole page: {links}.")
