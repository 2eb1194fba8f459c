"""Makes mypy refuse `record.get("misspelt")` and `"misspelt" in record`, which it allows."""

from mypy.errorcodes import TYPEDDICT_ITEM
from mypy.plugin import Plugin
from mypy.plugins.default import DefaultPlugin
from mypy.typeops import try_getting_str_literals
from mypy.types import TypedDictType, get_proper_type


def _fail(call, text):
    """Past the filter with which mypy silences whatever goes wrong within `in`."""
    errors = call.api.msg.errors
    filters, errors._watchers = errors._watchers, []
    call.api.fail(text, call.context, code=TYPEDDICT_ITEM)
    errors._watchers = filters


class KnownKeys(Plugin):
    def __init__(self, options):
        super().__init__(options)
        self._default = DefaultPlugin(options)

    def get_method_hook(self, fullname):
        owner, _, method = fullname.rpartition(".")
        if method not in ("get", "__contains__") or not owner.endswith(("._TypedDict", ".Mapping")):
            return None
        usual = self._default.get_method_hook(fullname)

        def hook(call):
            table = get_proper_type(call.type)
            if isinstance(table, TypedDictType) and call.args[0]:
                keys = try_getting_str_literals(call.args[0][0], call.arg_types[0][0])
                if keys is None:
                    _fail(call, "A TypedDict's key must be a literal")
                for key in set(keys or ()) - table.items.keys():
                    _fail(call, f'TypedDict has no key "{key}"')
            return usual(call) if usual else call.default_return_type

        return hook


def plugin(version):
    return KnownKeys
