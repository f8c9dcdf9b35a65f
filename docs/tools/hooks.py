"""MkDocs hooks that fill the manual from the code: the flags, the API and modules' docstrings.

Nothing generated is committed, so none of it can go out of date.
"""

import argparse
import ast
import html
import re
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT))

import chaosnav  # noqa: E402
from apps.main import APPS  # noqa: E402
from docs.tools.commands import parser_of  # noqa: E402

# The API's sections, in order. A package that is not named here comes last, under its own name.
SECTIONS = {
    "problems.placement": "Placing anchors",
    "problems.snl": "Locating",
    "problems.tracking": "Tracking",
    "problems.mrpp": "Planning",
    "scenarios": "Files and generators",
    "figures": "Drawing",
    "optim": "Optimizers",
    "optim.chaos": "Chaotic maps",
    "problems.functions": "Test functions",
    "optim.studies.statistics": "Statistics",
}
# Users read these and never make one, so their constructors are not shown.
RESULTS = {"Fix", "Path", "Placement", "Track", "Tracks"}
# The same for results that `chaosnav` does not offer. Their attributes are public, but not where they live.
RETURNED = {
    "Estimate": "problems.tracking.live.tracker",
    "Map": "scenarios.maps",
    "Prediction": "problems.placement.result",
    "RangeModel": "problems.snl.ranges.model",
    "Route": "problems.mrpp.route",
    "Segment": "problems.mrpp.trajectory.segment",
    "Survey": "scenarios.networks.survey",
}
SOURCE_LINK = r"\[([^]]*)\]\(\.\./([^)#]+)\)"


def on_page_markdown(markdown: str, **_: Any) -> str:
    if "<!-- flags -->" in markdown:
        markdown = markdown.replace("<!-- flags -->", flags())
    if "<!-- api -->" in markdown:  # the page itself lists the public names that `chaosnav` does not offer
        in_full = r"\n::: \1\n    options: {show_root_full_path: true}\n"
        markdown = re.sub(r"^- `([\w.]+)`$", in_full, markdown, flags=re.MULTILINE).replace(
            "<!-- api -->", api()
        )
    markdown = re.sub(rf"(?<=\n\n){SOURCE_LINK}(?=\n\n|\n\Z|\Z)", lambda link: docstring(link[2]), markdown)
    return re.sub(SOURCE_LINK, unlinked, markdown)


def docstring(file: str) -> str:
    """What takes the place of a link to a module, where that link is a whole paragraph."""
    text = ast.get_docstring(ast.parse((ROOT / file).read_text(encoding="utf-8")))
    if not text:
        raise ValueError(f"the manual shows the docstring of {file}, which has none")
    return text


def unlinked(link: re.Match[str]) -> str:
    """The site holds no source files, so other links to them keep only their words."""
    if not (ROOT / link[2]).exists():
        raise ValueError(f"the manual links to {link[2]}, which does not exist")
    return link[1]


def api() -> str:
    parts = []
    for home in dict.fromkeys([*SECTIONS, *chaosnav._HOMES]):
        parts += [f"## {SECTIONS.get(home, home)}", *(entry(home, name) for name in chaosnav._HOMES[home])]
    parts += ["## Returned by these", *(entry(home, name) for name, home in RETURNED.items())]
    return "\n\n".join(parts)


def entry(home: str, name: str) -> str:
    is_result = name in RESULTS or name in RETURNED
    return f"::: {home}.{name}" + "\n    options: {merge_init_into_class: false}" * is_result


def flags() -> str:
    return "\n\n".join(part for app in APPS for part in command(app))


def command(app: str) -> list[str]:
    """One command's --help, as Markdown."""
    parser = parser_of(app)
    formatter = parser._get_formatter()
    parts = [f"## {app}", as_text(parser.description or "")]
    for group in parser._action_groups:
        rows = [
            f"| `{formatter._format_action_invocation(action)}` | {as_text(formatter._expand_help(action))} |"
            for action in group._group_actions
            if action.help not in (None, argparse.SUPPRESS) and action.dest != "help"
        ]
        if rows:
            heading = f"**{as_text(group.title or '')}**\n\n{as_text(group.description or '')}"
            parts += [heading, "\n".join(["| flag | meaning |", "|---|---|", *rows])]
    return [*parts, f"```text\n{parser.epilog or ''}\n```"]


def as_text(words: str) -> str:
    """Help is plain text. Escape what Markdown would act on."""
    return re.sub(r"[\\`*_\[\]|]", r"\\\g<0>", html.escape(words, quote=False))
