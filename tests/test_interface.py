"""Every public name is exported, typed and explained."""

import ast
import dataclasses
import inspect
import typing
from pathlib import Path

from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.estimation.settings import EstimatorFields


def test_exports_lazy_table_and_typed_imports_agree():
    tree = ast.parse(Path(otfs.__file__).read_text())
    (block,) = (n for n in tree.body if isinstance(n, ast.If) and isinstance(n.test, ast.Name))
    typed = {alias.name: line.module for line in block.body for alias in line.names}
    assert typed == otfs._LAZY
    assert sorted(otfs.__all__) == sorted(typed) == dir(otfs)


def test_estimator_names_every_setting_with_its_type():
    keywords = typing.get_type_hints(otfs.Estimator.__init__)
    assert keywords.pop("settings") == typing.Unpack[EstimatorFields]
    del keywords["waveform"], keywords["window"], keywords["return"]
    rest = typing.get_type_hints(EstimatorFields)
    assert not keywords.keys() & rest.keys()
    assert keywords | rest == typing.get_type_hints(otfs.EstimatorSettings)


def unexplained(name, value):
    """The name and those of its members that lack a docstring. An override may inherit one."""
    text = value.__doc__ or ""
    if not text or text.startswith(f"{name}("):  # What dataclasses and named tuples make up.
        yield name
    if not inspect.isclass(value):
        return
    fields = getattr(value, "_fields", ())
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value)]
    if any(f"`{field}`" not in text for field in fields if not field.startswith("_")):
        yield name
    for base in value.__mro__:
        if base.__module__ == value.__module__ or base.__module__.startswith(otfs.__name__):
            for key, member in vars(base).items():
                is_code = inspect.isroutine(member) or isinstance(member, property)
                if is_code and not key.startswith("_") and not inspect.getdoc(getattr(base, key)):
                    yield f"{base.__name__}.{key}"


def test_every_public_name_method_and_field_is_explained():
    lacking = {found for name in otfs.__all__ for found in unexplained(name, getattr(otfs, name))}
    assert sorted(lacking) == []


def test_a_missing_explanation_is_noticed():
    @dataclasses.dataclass
    class Dish:
        """`size_m` is the diameter."""

        size_m: float
        tilt_deg: float

        @property
        def area_m2(self):
            return self.size_m**2

        def turn(self):
            return -self.tilt_deg

    assert list(unexplained("Dish", Dish)) == ["Dish", "Dish.area_m2", "Dish.turn"]
