"""--help: the common options first, the rest by group, then examples and the presets' names."""

import click

from recency.bands.presets import PRESETS

EXAMPLES = {
    "demo": ("demo --policy predictive", "demo --save sample.csv"),
    "survey": (
        "survey --radio hackrf --bands zigbee --until-sure",
        "survey sweeps.csv --bands 863M:870M:200k --csv day.csv --interval 1h",
        "survey capture_868.3M_2400k.cu8 --html capture.html",
    ),
    "replay": ("replay meter_868.95M_1M6.cu8 --bands 868.95M/200k,869.45M/200k",),
    "sense": ("sense --radio hackrf --bands wifi-1-6-11 --log wifi.jsonl",),
    "compare": ("compare sweeps.csv --bands 863M:870M:200k --plot ranking.png",),
    "report": ("report wifi.jsonl --out wifi.html",),
    "simulate": ("simulate bernoulli-5 --policy recency,kl-ucb",),
    "reproduce": ("reproduce --quick --out paper",),
    "calibrate": ("calibrate --radio hackrf --bands zigbee --out mine.toml",),
    "doctor": ("doctor", "doctor --radio rtlsdr"),
    "fusion": ("fusion --bands eu868",),
}

# In the order shown. They stand before the command's own options, which have no group.
_COMMON = (
    *("--bands", "--skip", "--radio", "--device", "--gain", "--policy", "--duration"),
    *("--until-sure", "--top", "--csv", "--interval", "--plot", "--html", "--wwb", "--log"),
    "--json",
)
# A list that fits one screen is easier to read whole.
_MOST_UNGROUPED = 12


class GroupedHelp(click.Command):
    """A command whose options are listed under the headings that they were declared with."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        params = self.get_params(ctx)
        place = {flag: number for number, flag in enumerate(_COMMON)}
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for param in sorted(params, key=lambda param: place.get(param.opts[0], len(place))):
            first = param.opts[0] in place or len(params) <= _MOST_UNGROUPED
            heading = "Options" if first else getattr(param, "heading", "Options")
            if record := param.get_help_record(ctx):
                sections.setdefault(heading, []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        super().format_epilog(ctx, formatter)
        if any("--bands" in param.opts for param in self.params):
            with formatter.section("Presets for --bands"):
                # Click would break a line at the hyphen in a name.
                names = ", ".join(PRESETS).replace("-", "\0")
                for line in click.wrap_text(names, formatter.width - 2).splitlines():
                    formatter.write("  " + line.replace("\0", "-") + "\n")
        if examples := EXAMPLES.get(self.name or ""):
            with formatter.section("Examples" if len(examples) > 1 else "Example"):
                formatter.write("".join(f"  recency {example}\n" for example in examples))


def with_grouped_help(name: str, command: click.Command) -> click.Command:
    """The same command, with our layout of --help."""
    if type(command) is not click.Command:
        return command
    return GroupedHelp(
        name,
        command.context_settings,
        command.callback,
        command.params,
        command.help,
        command.epilog,
        command.short_help,
    )
