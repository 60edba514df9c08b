"""Writes the .block.yml files from blocks.yaml and the options' declarations.

Run it after a change to either: .venv/bin/python gr-recency/grc/generate.py
"""

import math
import re
import textwrap
from pathlib import Path
from typing import Any

import yaml

from recency.options import Option, Options
from recency.policies import policy_names
from recency.radios.choosing import RadioOptions
from recency.radios.profiles import profile_names
from recency.recordings.hints import Hints
from recency.sensing.settings import Settings

HERE = Path(__file__).parent
_HEADER = "# Made by generate.py from blocks.yaml. Edit that, not this.\n"
_KINDS = {kind.__name__: kind for kind in (Settings, Hints, RadioOptions)}
_SUGGESTIONS = {"policy": policy_names, "radio": profile_names}
_GENERAL_TAB = ("Radio", "Recording")

Entry = dict[str, Any]


def definitions() -> dict[str, str]:
    """Each file's text, by its name."""
    blocks = yaml.safe_load((HERE / "blocks.yaml").read_text())["blocks"]
    return {
        f"{key}.block.yml": _HEADER
        + yaml.dump(_block(key, block), Dumper=_Dumper, sort_keys=False, width=1000)
        for key, block in blocks.items()
    }


def _block(key: str, block: Entry) -> Entry:
    parameters, options, arguments = _parameters(_flat(block["parameters"]))
    asserts = _flat([block.get("asserts", []), [_limits(*each) for each in options.items()]])
    ports = {side: _flat(block.get(side, [])) for side in ("inputs", "outputs")}
    paragraphs = _flat(block["documentation"])
    paragraphs += [port["doc"] for side in ports.values() for port in side if "doc" in port]
    paragraphs.append("\n".join(f"{each.label}: {each.text}" for each in options.values()))
    make = re.sub(
        r"( *)<(\w+)>",
        lambda found: "\n".join(found[1] + argument for argument in arguments[found[2]]),
        "\n".join(_flat(block["make"])),
    )
    templates = {"imports": "\n".join(_flat(block["imports"])), "make": make}
    return {
        "id": key,
        "label": block["label"],
        "category": "[Recency]",
        "flags": block["flags"],
        "parameters": list(parameters.values()),
        **{
            side: [{k: v for k, v in port.items() if k != "doc"} for port in listed]
            for side, listed in ports.items()
        },
        "asserts": [f"${{ {test} }}" for test in asserts],
        "templates": templates | {"callbacks": _flat(block.get("callbacks", []))},
        "documentation": "\n\n".join(map(_wrapped, filter(None, paragraphs))),
        "file_format": 1,
    }


def _parameters(
    entries: list[Entry],
) -> tuple[dict[str, Entry], dict[str, Option], dict[str, list[str]]]:
    """GRC's parameters and the options behind them, by id, and each dataclass's arguments."""
    parameters: dict[str, Entry] = {}
    options: dict[str, Option] = {}
    arguments: dict[str, list[str]] = {}
    for entry in entries:
        if "from" not in entry:
            parameters[entry["id"]] = entry
        for option in _chosen(entry):
            # Two dataclasses may share a field, which then shows whenever either applies.
            sharing = [e for e in entries if option.name in (o.name for o in _chosen(e))]
            when = " or ".join(each["when"] for each in sharing if "when" in each)
            parameter = _parameter(option, when, entry.get(option.name, {}))
            parameters[parameter["id"]], options[parameter["id"]] = parameter, option
            arguments.setdefault(entry["from"], []).append(_argument(option, parameter))
    for name in _SUGGESTIONS.keys() & parameters.keys():
        parameters[name] = parameters[name] | {"options": _SUGGESTIONS[name]()}
    return parameters, options, arguments


def _flat(items: Any) -> list[Any]:
    """A YAML alias of a list nests it in the list that uses it."""
    return [each for item in items for each in _flat(item)] if isinstance(items, list) else [items]


def _chosen(entry: Entry) -> list[Option]:
    only, without = set(entry.get("only", ())), set(entry.get("without", ()))
    return [
        option
        for option in _KINDS.get(entry.get("from", ""), Options).declared()
        if option.label and (not only or {option.group, option.name} & only)
        if not {option.group, option.name} & without
    ]


def _parameter(option: Option, when: str, changes: Entry) -> Entry:
    """It shows on the block's face once it is changed from its default."""
    name, default = changes.get("id", option.name), option.default
    made: Entry = {"id": name, "label": option.label}
    made["category"] = "General" if option.group in _GENERAL_TAB else option.group
    if option.choices:
        values = [*option.choices] if default else ["None", *map(repr, option.choices)]
        labels = [*["Not stated"] * (not default), *map(_choice_label, option.choices)]
        default = str(default)
        made |= {"dtype": "enum", "default": default, "options": values, "option_labels": labels}
    elif option.kind is bool:
        made |= {"dtype": "bool", "default": str(default), "options": ["True", "False"]}
        made["option_labels"] = ["Yes", "No"]
    elif option.kind is str:
        default = default or ""
        made |= {"dtype": "string"} | ({"default": default} if default else {})
    elif default is None:
        made |= {"dtype": "raw", "default": "None"}
    else:
        made |= {"dtype": "int" if option.kind is int else "real", "default": f"{default:g}"}
    hide = f"'part' if {name} == {default!r} else 'none'"
    made["hide"] = f"${{ ({hide}) if {when} else 'all' }}" if when else f"${{ {hide} }}"
    return made | changes


def _choice_label(choice: str) -> str:
    return choice.capitalize().replace("Db", "dB") if choice.islower() else choice


def _argument(option: Option, parameter: Entry) -> str:
    value = f"${{{parameter['id']}}}"
    if option.choices and option.default:
        value = f"'{value}'"
    elif parameter["dtype"] == "string" and option.default is None:
        value += " or None"
    return f"{option.name}={value},"


def _limits(name: str, option: Option) -> list[str]:
    if option.limits is None:
        return []
    (low, high), less = option.limits, "<" if option.strict else "<="
    test = f"{low:g} {less} {name}" + (f" {less} {high:g}" if high < math.inf else "")
    return [f"{name} is None or {test}" if option.default is None else test]


def _wrapped(paragraph: str) -> str:
    """GRC joins a line that ends in a backslash to the next. Indented lines are examples."""
    lines = paragraph.rstrip().splitlines()
    return "\n".join(
        s if s[0] == " " else " \\\n".join(textwrap.wrap(s, 94, break_on_hyphens=False))
        for s in lines
    )


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_scalar(self, tag: str, value: Any, style: str | None = None) -> Any:
        return super().represent_scalar(tag, value, "|" if "\n" in value else style)


if __name__ == "__main__":
    for file, text in definitions().items():
        (HERE / file).write_text(text)
