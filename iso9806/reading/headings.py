"""What a column's heading says that it holds, in five languages."""

import re
import unicodedata

from iso9806.reading.formats.raw_table import ENERGY_PER_AREA, label

# The last letter of "temperature" or "temperatura" is no index for the entry or the air.
_T = r"(?:t|te|temp\w*(?!(?<=temperatur)[ea]s?\b|(?<=temperatur[ea])s\b)|theta|θ|tc|pt|rtd)"
_G = r"(?:g|i|e|rd|irr\w*|rad\w*)"
_HORIZONTAL = r"hori?z|\bhor\b|\bh$"
_DIFFUSE = r"diff?us|\bdiff?\b"
_DIRECT = r"dire[ck]?t|beam|\bdir\b"
_RADIATION = (
    r"irrad|radia|strahl|rayonn|eclairement|ensoleill|p[yi]ran|glob|\bsolar\b|^(g|rd|irr|rad)\b"
)


def _temperature(short: str, words: str) -> str:
    # The lookahead keeps "te out" from being read as T with the index e.
    index = rf"^{_T} ?(f|fluid|[ck]oll?|[ck]olle[ck]tor)? ?({short})\b(?<!^te(?= [a-z]))"
    return rf"{index}|\b({short}) {_T}\b|{words}"


# The first entry that fits a heading wins, so the more specific come first.
_SIGNALS = {
    "theta_l": r"^(theta|θ|aoi|ang\w*) ?(l|long\w*)\b|longitudinal",
    "theta_t": r"^(theta|θ|aoi|ang\w*) ?(t|trans\w*)\b|transvers",
    "theta": r"^(theta|θ|aoi)$|inciden(ce|cia)|incident ang|einfall",
    "efficiency": r"efficien|eficien|wirkungsgrad|rendim|rendement|^(eta|η)\b",
    "mass_flow": r"mass(en)? ?(flow|strom|fluss)|mas+i[cq]|^(m ?dot|m ?punkt|m ?pkt|mf|mp|qm)\b",
    "volume_flow": r"flow(?! temp)|durchfl|volum|caudal|flujo|gasto|vazao|fluxo|debit"
    r"|^(v ?dot|v ?punkt|v ?pkt|vf|vp|qv)\b",
    "wind": r"wind|viento|vento|\bvent\b|anemo|air ?(speed|velo)|luftgeschw"
    r"|veloci|vitesse|^(ws|u|vv|v w)\b",
    "long_wave": r"long ?wave|langwell|p[yi]rgeo|onda l[ao]|infra|gegenstrahl|^(e ?l|lw\w?)$",
    "dni": rf"\bdni\b|p[yi]rh?elio|^{_G} ?bn$|^(?=.*({_DIRECT})).*normal",
    "dhi": rf"\bdhi\b|^{_G} ?dh$|^(?=.*({_DIFFUSE})).*({_HORIZONTAL})",
    "ghi": rf"\bghi\b|^{_G} ?g?h$|^(?=.*({_RADIATION})).*({_HORIZONTAL})",
    "g_diffuse": rf"diff?us|\bdti\b|^{_G} ?(d|dt|diff?)\b|^diff?( avg)?$"
    r"|shade|shadow|schatt|sombr|ombr",
    "g_beam": rf"(?:{_DIRECT})(?!i[oó]n)|\bbti\b|^{_G} ?(b|bt|dir)\b",
    "g_hem": rf"{_RADIATION}|hemis|\b(gti|poa)\b|^{_G} ?(t|g|hem|tot\w*|glob\w*|[ck]oll?\w*)\b",
    "t_rise": rf"\brise\b|^(d|delta|δ) ?{_T}\b|spreizung|salto|temp\w* ?dif|dif\w* (de )?temp",
    "t_mean": _temperature("m|mean|mittel|media|moy", r"mitteltemp"),
    "t_amb": _temperature(
        "a|amb|u|umg|air|ext|luft|ar|aire",
        r"ambi[ea]n|umgebung|aus+en|lufttemp|exteri|outdoor|outside|^air ?tc?\b|\bamb\b",
    ),
    "t_in": _temperature(
        "i|in|input|e|ein|ent|rl",
        r"^([ck]oll\w* )?rl\b|inlet|eintritt|eingang|einlass|entrada|entree"
        r"|rue?cklauf|ret(urn|orno|our)",
    ),
    "t_out": _temperature(
        "o|out|output|e|s|aus|sal|sai|vl",
        r"^([ck]oll\w* )?vl\b|outlet|\bexit|austritt|ausgang|auslass|salida|saida|sortie|vorlauf"
        r"|impulsion|depart|supply|^flow temp",
    ),
    "tilt": r"^(?!.*(sun|sonne|sol)).*(\btilt\b|neigung|inclina(cion|cao|ison)|\bslope\b)",
    "azimuth": r"^(?!.*(sun|sonne|sol)).*(az?c?imut)",
    "electrical_power": r"^p ?(el|elec|pv|mpp|dc)\b|ele[ck]tri\w* (power|leistung)",
    "power": r"power|leistung|potencia|puissance|^q( ?(dot|punkt|pkt|u|use|nutz))?$",
}
_OTHER = re.compile(
    r"alarm|\b(min|max|std|sd|status|flag|set|soll|qc)\b|setpoint|humid|feucht|\brh\b|batt|press"
    r"|richtung|direction|direccion|direcao|(wind|vent\w*) ?dir|simul|exerg"
    r"|gust|\bboe|racha|rajada|rafale|chill|valve|ventil\b|valvula|vanne|elevation|zenit"
    r"|tank|speicher|storage|puffer|boiler|deposito|acumul|ballon|\b(scan|record|count\w*|zahler)\b"
)
_ANONYMOUS = re.compile(
    rf"((dev|mod|ai|ch|chan|channel|kanal|canal|voie|col|column|spalte|sensor|untitled|{_T}"
    r"|[a-z](?= ?\d)|\d+) ?)*"
)
_FOREIGN_UNIT = re.compile(
    r"(?i)(^|[\s_(\[/])(m?bar[ag]?|[hkm]?pa|psi[ag]?|mmhg|rpm|u/min|k?wh(/m[2²])?|[km]j(/m[2²])?"
    r"|k?lu?x|ppm)[)\]\s]*$"
)
# A logger's own name for the channel, in front of the lab's: 01_Tin, CH3 Tamb, Dev1/ai0 Tin.
_CHANNEL = re.compile(r"^(?:(?:dev|mod|ai|ch|channel|kanal|canal|voie)? ?\d+ )+(?=[^\W\d])")
_TIME = re.compile(
    r"time|zeit|date|datum|fecha|hora|^data\b|heure|temps|tiempo|^tempo|^x value|^(ts|t|utc)$"
)


def words(heading: str) -> str:
    """A heading in lower-case words, without its unit, accents and punctuation."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", label(heading))
    text = unicodedata.normalize("NFKD", text.casefold())
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", " ", text).strip()


def named_signals(heading: str) -> list[str]:
    """The signals that the heading could name, the likeliest first."""
    text = _CHANNEL.sub("", words(heading))
    found = [signal for signal, pattern in _SIGNALS.items() if re.search(pattern, text)]
    if re.search(r"\btemp|temperatur", text):  # That of a pyranometer is no irradiance.
        found = [signal for signal in found if signal.startswith("t_")]
    return [] if is_other(heading) or has_foreign_unit(heading) else found


def is_other(heading: str) -> bool:
    """Whether the heading names a status, an extreme or a quantity of no use here."""
    return _OTHER.search(words(heading)) is not None


def names_time(heading: str) -> bool:
    return _TIME.search(words(heading)) is not None


def is_anonymous(heading: str) -> bool:
    """Whether the heading only numbers a channel, such as `CH3`, `T2` or `101`."""
    return _ANONYMOUS.fullmatch(words(heading)) is not None


def has_foreign_unit(text: str) -> bool:
    """Whether a unit, or the end of a heading, is a unit that no signal has."""
    return bool(_FOREIGN_UNIT.search(text) or ENERGY_PER_AREA.fullmatch(text))
