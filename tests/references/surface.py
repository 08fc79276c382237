"""Everything that a program may rely on, as plain data.

`python tests/references/surface.py FILE` writes it, to pin a release.
"""

import dataclasses
import inspect
import json
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import typer

import perishopt
from perishopt import catalog
from perishopt.cli import app, main

IMPORTS = ["perishopt.solvers.external:run"]
ROWS = {
    "list": "list",
    "list ID": "list shinn.exact",
    "solve": "solve sivakumar.coordinated",
    "solve by oracle": "solve shah.exact --solver oracle",
    "verify": "verify ravithammal.buyer --random 1 --solver scip --jobs 1",
    "reproduce": "reproduce shinn",
    "claims": "claims sivakumar.reduction_equivalent --jobs 1",
    "sweep": "sweep sivakumar.coordinated --vary L=0.1:0.2:2 --jobs 1",
}


def names():
    found = {name: getattr(perishopt, name) for name in perishopt.__all__}
    for path in IMPORTS:
        module, name = path.split(":")
        with suppress(ModuleNotFoundError):  # The tests say whether it may be gone.
            found[path] = getattr(import_module(module), name)
    return found


def signatures():
    """Each function's arguments in order, as [name, kind, default]."""
    functions = {}
    for name, thing in names().items():
        if inspect.isfunction(thing) or (
            dataclasses.is_dataclass(thing) and inspect.isclass(thing)
        ):
            functions[name] = thing
        if inspect.isclass(thing):
            members = ((n, getattr(thing, n)) for n in dir(thing) if not n.startswith("_"))
            own = (m for m in members if inspect.isfunction(m[1]) or inspect.ismethod(m[1]))
            functions |= {f"{name}.{member}": function for member, function in own}
    return {
        name: [
            [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(function).parameters.values()
        ]
        for name, function in functions.items()
    }


def attributes():
    def public(kind):
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        return sorted(n for n in {*dir(kind), *(f.name for f in fields)} if not n.startswith("_"))

    classes = ((name, thing) for name, thing in names().items() if inspect.isclass(thing))
    return {name: public(kind) for name, kind in classes if not issubclass(kind, Exception)}


def commands():
    root = typer.main.get_command(app)
    return {
        name: [spelling for parameter in command.params for spelling in parameter.opts]
        for name, command in {"": root, **root.commands}.items()
    }


def formulations(optimum_of=lambda id: perishopt.get(id).oracle()):
    def described(formulation):
        models = {form: formulation.build(form=form) for form in formulation.forms}
        s = formulation.statement
        # A game's oracle is a nested search, and too slow to run for its names alone.
        names = [*(x.symbol.name for x in s.decisions), *s.reports] if s and s.play else None
        return {
            "parameters": [*formulation.example.as_dict(), *formulation.parameters.fields],
            "variables": names or list(optimum_of(formulation.id).variables),
            "components": {
                form: [c.name for c in model.component_objects() if "._" not in f".{c.name}"]
                for form, model in models.items()
            },
        }

    return {formulation.id: described(formulation) for formulation in perishopt.available()}


def rows():
    def fields(row):
        nested = ((name, value) for name, value in row.items() if isinstance(value, dict))
        return [*row, *(f"{name}.{inner}" for name, value in nested for inner in value)]

    found = {}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "rows.json")
        for name, command in ROWS.items():
            with suppress(SystemExit):
                main([*command.split(), "--output", str(output)])
            found[name] = fields(json.loads(output.read_text("utf-8"))[0])
            output.unlink()
        with suppress(SystemExit):
            main(["export", "--match", "shinn_exact_example_paper", "--output", folder])
        found["export"] = fields(json.loads(Path(folder, "index.json").read_text("utf-8"))[0])
        instances = perishopt.suite_instances(match="shinn_exact_example_conditioned")
        found["bench"] = perishopt.run_benchmark(folder, instances, ["scip"], jobs=1).rows.columns
    return found


PARTS = {
    "names": lambda: list(names()),
    "signatures": signatures,
    "attributes": attributes,
    "commands": commands,
    "formulations": formulations,
    "claims": lambda: [claim.id for claim in catalog.claims()],
    "rows": rows,
    "suite": lambda: {
        subset: [instance.name for instance in perishopt.suite_instances(subset)]
        for subset in ("all", "quick")
    },
}

if __name__ == "__main__":
    lines = (f"{json.dumps(part)}: {json.dumps(describe())}" for part, describe in PARTS.items())
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
