"""Lists that staff type into one field of a form."""

import re

from werkzeug.datastructures import MultiDict


def names_in(form: MultiDict[str, str], field: str) -> list[str]:
    return [name for name in re.split("[、,，]", form.get(field, "")) if name.strip()]


def shelters_in(form: MultiDict[str, str]) -> list[str]:
    """Those that are ticked, and then those that are typed."""
    return [*form.getlist("shelters"), *names_in(form, "other_shelters")]
