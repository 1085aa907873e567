"""The models, by the names that users choose them by."""

from dataclasses import fields
from typing import Any

from pointproc.errors import ModelError
from pointproc.models.contract import Model
from pointproc.models.etas import Etas
from pointproc.models.hawkes import Hawkes
from pointproc.models.omori import Omori
from pointproc.models.poisson import Poisson
from pointproc.text import unknown_name

MODELS: dict[str, type[Model]] = {model.name: model for model in (Poisson, Hawkes, Omori, Etas)}


def option_names(name: str) -> list[str]:
    return [field.name for field in fields(MODELS[name])]


def get_model(name: str, **options: Any) -> Model:
    """The model called `name`. An option that is None keeps its default."""
    if not isinstance(name, str) or name not in MODELS:
        raise ModelError(unknown_name("model", name, MODELS))
    given = {key: value for key, value in options.items() if value is not None}
    for key in given:
        if key not in option_names(name):
            raise ModelError(f"The {name} model has no {key.replace('_', ' ')} to choose.")
    return MODELS[name](**given)
