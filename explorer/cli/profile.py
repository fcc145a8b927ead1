"""The ``profile`` command: from a free-energy file to a rate."""

from __future__ import annotations

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

PURPOSE = "Compute a rate or a permeability from a free-energy file."

# Each option is handed to `engine.profile` under the name in the second column.
_OPTIONS = {
    "the system": (
        ("--temperature", "temperature", "T", "Temperature, such as 300K."),
        (
            "--diffusion",
            "diffusion",
            "D",
            'Diffusion coefficient along x, such as "0.5e-5 cm2/s"; a bare number is the file\'s length²/ps. '
            "For two variables, one value or one for each. Default: the file's column of D.",
        ),
        ("--diffusion-file", "diffusion_file", "FILE", "A second file, with x and D(x)."),
        (
            "--from",
            "start",
            "X",
            "Rough position of the first well (X,Y for two variables). Default: the deepest.",
        ),
        (
            "--to",
            "target",
            "X",
            "Rough position of another well, or a point on a plateau or a tail. Default: any other well.",
        ),
        ("--radius", "radius", "R", "For two variables, the radius of the discs about the two minima."),
        (
            "--mass",
            "mass",
            "M",
            "Mass that moves along x, in amu; for an angle, the moment of inertia in amu·Å².",
        ),
        (
            "--method",
            "method",
            "NAME",
            "smoluchowski (the default), or with --mass: tst, which needs no D, or a sampled method such as tst+ffdc.",
        ),
    ),
    "the file": (
        ("--energy-unit", "energy_unit", "UNIT", "kJ/mol, kcal/mol, eV or kT. Default: as the file says."),
        (
            "--length-unit",
            "length_unit",
            "UNIT",
            "Unit of x: nm, Å, deg, rad and others. Default: as the file says.",
        ),
        ("--columns", "columns", "X,F", "The columns for x and F, by name or by number from 1."),
        ("--smoothing", "smoothing", "WIDTH", "Smooth a noisy profile over this width in x, or auto."),
        ("--period", "period", "P", "The period of x, if the file does not cover exactly one."),
    ),
    "sampled methods": (
        ("--rel-error", "rel_error", "X", "Stop at this relative standard error. Default: 3%%."),
        ("--max-seconds", "max_seconds", "X", "Stop after computing for this many seconds. Default: 60."),
        ("--max-evaluations", "max_evaluations", "X", "Stop once this many force evaluations are spent."),
        ("--dt", "dt", "X", "Time step in ps. Default: biases the rate under 1%%."),
        ("--seed", "seed", "N", "One seed gives one result. Default: drawn and reported."),
        ("--threads", "threads", "N", "Threads to use; results do not depend on it. Default: all."),
    ),
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="A free-energy profile. Several files are replicas of one."
    )
    groups = {title: parser.add_argument_group(title) for title in (*_OPTIONS, "output")}
    for title, options in _OPTIONS.items():
        for option, name, metavar, purpose in options:
            groups[title].add_argument(option, dest=name, metavar=metavar, help=purpose)
    groups["the file"].add_argument(
        "--periodic",
        action=BooleanOptionalAction,
        help="Whether x is periodic. Default: if the header says so, or an angle covers a full turn.",
    )
    groups["the file"].add_argument(
        "--mirror",
        action="store_true",
        default=None,
        help="The file is one half of a profile symmetric about x = 0.",
    )
    add = groups["output"].add_argument
    add("--json", action="store_true", help="Print one JSON object in place of the summary.")
    add("--plot", metavar="FILE", help="Draw the profile and what controls the rate (.png, .svg or .pdf).")
    add("--out", metavar="FILE", help="Save the profile and the result here (NetCDF).")
    add("--overwrite", action="store_true", help="Replace the outputs, whatever they hold.")


def run(options: Namespace) -> int:
    from explorer.cli.profile_run import run_profile

    names = ["periodic", "mirror", *(row[1] for rows in _OPTIONS.values() for row in rows)]
    return run_profile(
        options, {name: value for name in names if (value := getattr(options, name)) is not None}
    )
