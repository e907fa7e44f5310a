"""Everything that segd offers, as sorted lines. A release pins them; later versions may only add.

python -m tests.released.surface > tests/released/COMMIT/surface.txt
"""

import dataclasses
import enum
import inspect
import json

import typer.main

import segd
import segd.sources
from segd.cli import app
from segd.config import Config
from segd.control.dispatch import COMMANDS
from segd.detect import METHODS
from segd.events import EVENT_TYPES


def _choices(parameter):
    """Typer keeps them in different places, by its version."""
    if isinstance(parameter.default, enum.Enum):
        return [choice.value for choice in type(parameter.default)]
    return getattr(getattr(parameter, "type", None), "choices", ())


def flags(command=None, path="segd"):
    command = command or typer.main.get_command(app)
    yield f"flag {path}"
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for parameter in command.params:
        names = [*parameter.opts, *parameter.secondary_opts]
        for name in [f"<{arguments.index(parameter) + 1}>"] if parameter in arguments else names:
            yield f"flag {path} {name}"
            yield from (f"flag {path} {name} {choice}" for choice in _choices(parameter))
    for name, below in getattr(command, "commands", {}).items():
        yield from flags(below, f"{path} {name}")


def commands():
    for verb, command in COMMANDS.items():
        yield f"command {verb}"
        yield from (f"command {verb} <{n}> {key}" for n, key in enumerate(command.model_fields, 1))


def _keys(schema, path, definitions):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield from (f"key {path} may be {choice}" for choice in schema.get("enum", ()))
    for key, field in schema.get("properties", {}).items():
        usual = field.get("default")
        yield f"key {path}.{key}"
        if isinstance(usual, str | int | float):
            yield f"key {path}.{key} is {json.dumps(usual)} by default"
        yield from _keys(field, f"{path}.{key}", definitions)
    for inner in (*schema.get("anyOf", ()), schema.get("items"), schema.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _keys(inner, path, definitions)


def keys():
    tables = {"config": Config}
    tables |= {f"detectors[{name}]": method.settings_type for name, method in METHODS.items()}
    tables |= {
        f"sensors[{n}]": segd.sources.find_driver(n).settings_type for n in segd.sources.driver_names()
    }
    for path, table in tables.items():
        schema = table.model_json_schema()
        yield from _keys(schema, path, schema.get("$defs", {}))


def events():
    for name, kind in EVENT_TYPES.items():
        fields = [field.name for field in dataclasses.fields(kind)]
        yield from (f"event {name} has {field}" for field in fields)
        yield f"event {name} over OSC is {' '.join(kind._osc)}"


def _described(name, thing):
    yield f"python {name}"
    if inspect.isroutine(thing):
        for number, parameter in enumerate(inspect.signature(thing).parameters.values(), 1):
            optional = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
            yield f"python {name} <{number}> {parameter.name}{optional}"


def python_names():
    for module in (segd, segd.sources):
        for name in module.__all__:
            yield from _described(f"{module.__name__}.{name}", thing := getattr(module, name))
            members = [*vars(thing), *thing.__annotations__] if inspect.isclass(thing) else ()
            for member in (member for member in members if not member.startswith(("_", "model_"))):
                yield from _described(f"{module.__name__}.{name}.{member}", getattr(thing, member, None))
    yield from _described("pipeline.feed", segd.create_pipeline().feed)


def surface():
    return sorted({*flags(), *commands(), *keys(), *events(), *python_names()})


if __name__ == "__main__":
    print(*surface(), sep="\n")
