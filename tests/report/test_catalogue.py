import tomllib

import pytest
from markupsafe import Markup

from iso9806.report.language.catalogue import (
    MACHINE_TRANSLATED,
    Wording,
    built_in_entries,
    placeholders,
)
from iso9806.report.language.notation import Numbers, as_text
from support import ROOT
from support.wording import fixed_wording, has_words, phrases

GERMAN = Wording("de", Numbers.of_language("de"))


@pytest.fixture(scope="module")
def texts():
    return {text for text in (*fixed_wording(), *phrases()) if has_words(text)}


@pytest.mark.parametrize("language", MACHINE_TRANSLATED)
def test_every_text_is_translated(texts, language):
    missing = sorted(text for text in texts if language not in built_in_entries().get(text, {}))
    assert not missing, f"Add to templates/catalogue/ ({language}):\n" + "\n".join(missing)


def test_the_catalogue_has_no_unused_entry(texts):
    retired = tomllib.loads((ROOT / "templates/catalogue/retired.toml").read_text("utf-8")).keys()
    assert sorted(built_in_entries().keys() - texts - retired) == []


def test_translations_keep_their_placeholders():
    for english, translations in built_in_entries().items():
        for text in translations.values():
            assert placeholders(text) == placeholders(english), text


def test_a_sentence_stored_without_its_id_is_recognised_among_others():
    wording = Wording("es")
    for template in set(phrases()) & built_in_entries().keys():
        values = {key: f"X{i}Y" for i, key in enumerate(placeholders(template))}
        expected = as_text(built_in_entries()[template]["es"]).format(**values)
        message = wording.message("Own words. " + template.format(**values))
        assert message.striptags() == f"Own words. {expected}"


@pytest.mark.parametrize(
    ("english", "german"),
    [
        ("Day type 1 spans 0.5° to 66.8°.", "Tagestyp 1 reicht von 0,5° bis 66,8°."),
        (
            "Measured at an inlet temperature of 42.5, 64 °C.",
            "Gemessen bei einer Eintrittstemperatur von 42,5; 64 °C.",
        ),
        ("1.5 <x>.csv has no data rows.", "1.5 &lt;x&gt;.csv hat keine Datenzeilen."),
        (
            "The calibration of t_in was due on 2026-01-02, before the test ended on 2026-03-04.",
            "Die Kalibrierung des Signals Eintrittstemperatur war am 02.01.2026 fällig, vor dem "
            "Ende der Prüfung am 04.03.2026.",
        ),
        (
            "Negative or not significant: a1.",
            "Negativ oder nicht signifikant: <i>a</i><sub>1</sub>.",
        ),
        ("A plugin's *own* 1.5 words.", "A plugin&#39;s *own* 1.5 words."),
    ],
)
def test_numbers_get_the_comma_and_users_text_is_left_alone(english, german):
    assert GERMAN.message(english) == Markup(german)
