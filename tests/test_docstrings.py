"""An editor's tooltip is enough to use any public name, and docs/api.md shows true signatures."""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path
from typing import get_args

import pytest

import cdud
from cdud.library.reading import Runs
from cdud.modeling.dace.model import Kriging

PAGE = (Path(__file__).parents[1] / "docs" / "api.md").read_text("utf-8")
BUILT_BY_USERS = (cdud.Factor, cdud.Response, cdud.Program)
CLASSES = (*BUILT_BY_USERS, cdud.Design, cdud.Model, cdud.Equation, Runs, Kriging)
MEMBERS = {
    f"{owner.__name__}.{name}": getattr(owner, name)
    for owner in CLASSES
    for name in vars(owner)
    if not name.startswith("_")
}
CALLS = {name: one for name in cdud.__all__ if inspect.isfunction(one := getattr(cdud, name))}
CALLS |= {owner.__name__: owner for owner in BUILT_BY_USERS}
CALLS |= {name: member for name, member in MEMBERS.items() if inspect.isroutine(member)}
PROPERTIES = {n: m for n, m in MEMBERS.items() if isinstance(m, property | cached_property)}
CALLS = {name: call for name, call in CALLS.items() if name not in PROPERTIES}


def section(documented, title):
    """The names of its entries, each of which must have a description."""
    pattern = rf"^{title}\n-{{{len(title)}}}\n(.*?)(?:\n\n|\Z)"
    text = re.search(pattern, inspect.getdoc(documented), re.M | re.S)
    return re.findall(r"^(\S+).*\n    \S", text[1], re.M) if text else []


def parameters(call):
    return [one for one in inspect.signature(call).parameters.values() if one.name != "self"]


def options(call):
    """The keywords that its **options take."""
    rest = [one for one in parameters(call) if one.kind == one.VAR_KEYWORD]
    return set(get_args(rest[0].annotation)[0].__annotations__) if rest else set()


@pytest.mark.parametrize("name", CALLS)
def test_each_parameter_and_the_result_are_documented_and_typed(name):
    call = CALLS[name]
    names = [str(one).partition(":")[0] for one in parameters(call)]
    assert section(call, "Parameters") == names
    assert set(section(call, "Other Parameters")) == options(call)
    result = inspect.signature(call).return_annotation
    assert bool(section(call, "Returns")) == (result is not None)
    if name != "Factor.distributed":  # which passes any file's cells on to be checked
        assert "typing.Any" not in {str(one.annotation) for one in parameters(call)}


def test_properties_and_attributes_are_documented():
    assert [name for name, member in PROPERTIES.items() if not member.__doc__] == []
    for owner in (cdud.Design, Runs):
        fields = [one.name for one in dataclasses.fields(owner) if not one.name.startswith("_")]
        assert section(owner, "Attributes") == fields


def fits(call, written):
    """Whether these are its parameters: the first in order, and any default as it really is."""
    real = {one.name: one for one in parameters(call)}
    for place, argument in enumerate(written):
        name, equals, default = argument.partition("=")
        if name not in real:
            return False
        if not equals and list(real)[place] != name:
            return False
        if default and default.replace('"', "'") != repr(real[name].default):
            return False
    required = {name for name, one in real.items() if one.default is one.empty}
    return required - {"options", "schedule"} <= {one.partition("=")[0] for one in written}


def test_the_signatures_in_the_manual_are_the_real_ones():
    prose = re.sub(r"```.*?```", "", PAGE, flags=re.S)
    signatures = re.findall(r"`([\w.]+)\(([^`()]*)\)`", prose)
    wrong = []
    for name, arguments in signatures:
        written = [one for one in arguments.split(", ") if one not in ("", "…")]
        calls = [call for known, call in CALLS.items() if f".{known}".endswith(f".{name}")]
        if name != "str" and not any(fits(call, written) for call in calls):
            wrong.append(f"{name}({arguments})")
    assert len(signatures) > 35 and wrong == []
