"""The source and the catalogue against each other, so that no message lacks a language."""

import ast
import re
from string import Formatter

from pgcd.metrology.condensate.findings import RULES
from pgcd_messages.catalogue import all_entries
from tests.support.data import ROOT

ENTRIES = all_entries()
SOURCE = {
    path.relative_to(ROOT): ast.parse(path.read_text("utf-8"))
    for root in ("daemon", "drivers")
    for path in sorted((ROOT / root).rglob("*.py"))
}
# What these say goes to a terminal or to whoever gave a command, and never into an alarm.
NO_CAUSES = re.compile(
    r"/(cli|export|reports|simulator|verify)/|pgcd_messages|transcript|backup|archive|engine/(commands|machine)"
)
ERRORS = re.compile(r"(Input|Job|Link|Reply|Report|Sink|Journal|Damage|Value)Error|Fault")


def calls(name):
    for path, tree in SOURCE.items():
        for node in ast.walk(tree):
            if (
                isinstance(node, ast.Call)
                and isinstance(node.func, ast.Name)
                and re.fullmatch(name, node.func.id)
            ):
                yield f"{path}:{node.lineno}", node


def keys_of(node):
    if isinstance(node, ast.IfExp):
        return [*keys_of(node.body), *keys_of(node.orelse)]
    return [node.value] if isinstance(node, ast.Constant) else []


def fields(template):
    return {field for _, field, _, _ in Formatter().parse(template or "") if field}


def test_every_message_is_worded_with_just_its_values_and_every_wording_is_used():
    used = {f"condensate_rule.{rule}" for rule in RULES}
    for place, call in calls("Message"):
        keys = keys_of(call.args[0])
        assert keys or re.search("pgcd_messages|condensate/findings", place), place
        for key in keys:
            assert key in ENTRIES, place
            wanted = fields(ENTRIES[key].en) | (fields(ENTRIES[key].subject_ru) - {"subject"})
            assert {keyword.arg for keyword in call.keywords} == wanted, place
        used.update(keys)
    assert used == ENTRIES.keys()


def test_the_russian_has_the_same_values_and_is_russian():
    for key, entry in ENTRIES.items():
        assert fields(entry.ru) == fields(entry.en), key
        english, russian = (
            "".join(part[0] for part in Formatter().parse(text)) for text in (entry.en, entry.ru)
        )
        assert re.search("[а-яА-Я]", russian) or not re.search("[a-z]", english), key


def test_no_error_that_can_become_a_cause_is_raised_with_bare_text():
    bare = [
        place
        for place, call in calls(ERRORS)
        if call.args
        and isinstance(call.args[0], ast.Constant | ast.JoinedStr)
        and not NO_CAUSES.search(place)
    ]
    assert bare == []
