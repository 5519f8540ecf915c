"""Draws the gallery from the examples: `make gallery`."""

import contextlib
import io
import shlex
from pathlib import Path

from mvlrel.cli.main import main

DOCS = Path(__file__).parent
PICTURES = {
    "Decision diagram, weighted by probability": "draw cooling.toml --weights -o diagram.svg",
    "One state vector's path": "draw two_of_three.toml --path x1=1,x2=2,x3=0 -o path.svg",
    "A derivative": "draw two_of_three.toml --change x1=0:2 --system 0:1 -o derivative.svg",
    "Block diagram": "draw seven_components.toml --view structure --color-by birnbaum -o blocks.svg",
    "Fault tree": "draw three_trains.toml --view structure --color-by risk_fussell_vesely -o tree.svg",
    "Netlist": "draw adder.bench --color-by observability -o netlist.svg",
    "Network": "draw arpa.toml --view structure --color-by mad -o network.svg",
    "Markov chain": "draw three_state_chain.toml -o chain.svg",
    "Importance": "importance arpa.toml --measure mad --plot importance.png",
    "Joint importance": "joint arpa.toml --plot joint.png",
    "Performance against the demand": "distribution seven_components.toml --plot distribution.png",
    "Dynamic reliability indices": "dri bridge.toml --plot dri.png",
    "Uncertainty over time": "uncertainty ageing_plant.toml --times 0:30000:31 --samples 2000 --plot band.png",
}

if __name__ == "__main__":
    (DOCS / "gallery").mkdir(exist_ok=True)
    page = ["# Gallery", "`make gallery` draws these from `examples/`."]
    for title, command in PICTURES.items():
        name, model, *options, picture = shlex.split(command)
        with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())):
            if main(
                [
                    name,
                    str(DOCS.parent / "examples" / model),
                    *options,
                    str(DOCS / "gallery" / picture),
                ]
            ):
                raise SystemExit(f"{command} failed")
        page += [f"## {title}", f"`mvlrel {command}`", f"![{title}](gallery/{picture})"]
    (DOCS / "gallery.md").write_text("\n\n".join(page) + "\n")
