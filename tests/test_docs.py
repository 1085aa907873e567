import dataclasses
import inspect
import re
import runpy
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest

import pointproc as pp

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# The folder is no package, so its script is loaded by path.
SCRIPT = SimpleNamespace(**runpy.run_path(str(ROOT / "packaging/reference.py")))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_examples_run(page, tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    assert all((page.parent / link).exists() for link in re.findall(r"\]\(([^)#]+)", text))
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), {})
    for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines():
        assert command(*shlex.split(line)[1:])[0] == 0, line


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.+?\]\((docs/.+?)\)", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert sorted(ROOT / name for name in listed) == PAGES[1:]


def test_links_to_sections_name_a_heading():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            headings = re.findall(r"^#+ (.+)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, (page.name, name, anchor)


def test_every_picture_is_used_small_and_made_by_the_script():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    script = (ROOT / "packaging/screenshots.py").read_text("utf-8")
    pictures = sorted(ROOT.glob("docs/pictures/*"))
    assert pictures
    for picture in pictures:
        assert f"pictures/{picture.name})" in text and f'"{picture.stem}"' in script
        assert picture.stat().st_size < 120_000


def test_the_reference_is_what_the_docstrings_give():
    is_current = (ROOT / "docs/reference.md").read_text("utf-8") == SCRIPT.reference()
    assert is_current, "Run python packaging/reference.py"


@pytest.mark.parametrize("name", pp.__all__)
def test_every_public_argument_and_field_is_described(name):
    subject = getattr(pp, name)
    # A dataclass without a docstring gets its signature as one.
    assert subject.__doc__ and not subject.__doc__.startswith(f"{name}(")
    if not inspect.isclass(subject):
        assert_call_is_described(subject)
        return

    arguments = described_names(subject, "Args")
    if dataclasses.is_dataclass(subject):
        fields = {field.name for field in dataclasses.fields(subject) if field.name[0] != "_"}
        attributes = described_names(subject, "Attributes")
        assert fields <= {*arguments, *attributes}
        assert set(attributes) <= {*fields, *dir(subject)}
        has_own_constructor = not subject.__dataclass_params__.init
    else:
        assert issubclass(subject, pp.PointprocError)
        has_own_constructor = False
    if arguments or has_own_constructor:
        assert sorted(arguments) == argument_names(subject)
    for key, member in SCRIPT.members(subject).items():
        assert member.__doc__, key
        if not SCRIPT.is_property(member):
            assert_call_is_described(member)


def assert_call_is_described(function):
    assert sorted(described_names(function, "Args")) == argument_names(function), function
    if inspect.signature(function).return_annotation not in (None, "None"):
        assert re.search(r"^(Returns|Yields):$", inspect.getdoc(function), re.M), function


def described_names(subject, section):
    return [name for name, text in SCRIPT.described(subject, section).items() if text]


def argument_names(function):
    names = inspect.signature(function).parameters
    return sorted(name for name in names if name != "self" and name[0] != "_")


def test_a_new_public_name_joins_the_reference_under_its_folder(monkeypatch):
    def stack(rows: list[float], *, unit: str = "km") -> float:
        """Add a*b*c for `x*y`.

        Args:
            rows: The depths, in
                the unit: any.
            unit: Their unit.

        Returns:
            The sum.

        >>> stack([1])
        1
        """

    stack.__module__ = "pointproc.clustering.stacking"
    monkeypatch.setattr(pp, "stack", stack, raising=False)
    monkeypatch.setattr(pp, "__all__", ["stack"])
    expected = [
        "## Clusters",
        "### Function stack",
        '```\npp.stack(rows, *, unit="km")\n```',
        r"Add a\*b\*c for `x*y`.",
        "**Arguments:**",
        "- `rows`: The depths, in the unit: any.\n- `unit`: Their unit.",
        "**Returns:** The sum.",
        "```pycon\n>>> stack([1])\n1\n```",
        "## Forecast",
    ]
    assert "\n\n".join(expected) in SCRIPT.reference()
