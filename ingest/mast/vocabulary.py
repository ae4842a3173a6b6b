"""The words in the names of a mast's columns, in English, German, Spanish, Portuguese and French.

Each pattern must match one whole word, in lower case and without accents.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping

# What a height is measured from. These two are searched for in a whole name.
ABOVE_GROUND = re.compile(r"above.?(the.)?(ground|surface)|(?<![a-z])a\.?g\.?l(?![a-z])", re.I)
ABOVE_SEA = re.compile(
    r"sea.?level|geoid|ellipsoid|altitude|^alt|^elev|(?<![a-z])(a?msl|a\.?s\.?l)(?![a-z])", re.I
)

# Where a name has words of several quantities, or of several statistics, the first here wins.
QUANTITIES = {
    "obukhov_length": r"obukhov|mol|molength",
    "ti": r"ti|turbulenceintensity|turbint|turbu|turbulen(ce|cia|z|zintensita?e?t)",
    "direction": r"(wind|w)?dir(ection|n)?|wd|drct|vane|windfromdirection|(wind)?richtung|wr|dd"
    r"|windfahne|direc(cion|ao|cao)?|veleta|girouette|dv",
    "u": r"eastward|zonal|uwnd|ugrd|uwind|uas",
    "v": r"northward|meridional|vwnd|vgrd|vwind|vas",
    "speed": r"(wind|w)?(speed|spd|sp)|h?ws|wind(s|v|vel)|anem(o|omet(er|re|ro))?|cup|vel(ocity)?"
    r"|v|u|ff|wv|vv|vhub|(wind)?geschw(indigkeit)?|wg|velocidade?|vit(esse)?",
    "humidity": r"rh|(rel(ative)?)?hum(id(ity|ite)?)?|(luft)?feucht(e|igkeit)|humedad|h?umidade",
    "pressure": r"(air|baro?)?pres(s(ure)?)?|p|pa|ps|bp|baro(meter)?|prs|patm|(luft)?druck"
    r"|press?(ion|ao)",
    "temperature": r"(air|luft|aussen)?temp(eratur[ea]?)?|t|ta|tair|airtc?|a?tmp",
}
STATISTICS = {
    "std": r"std|sd|stdev|stddev|dev(iation)?|sigma|sig|standarddeviation|s(t)?dv|sdev|dispersion"
    r"|rms|st(d)?abw|(standard)?abw(eichung)?|streuung|desv(iacion|io|est|pad)?|dp|ecart(type)?",
    "gust": r"(wind|w)?(gusts?|gst|boe?en?)|rachas?|rafagas?|rajadas?|rafales?",
    "max": r"max(i|imum|im[oa]|imal[e]?|imalwert)?|mx|maks|peak|hi|highest|(wind)?spitze",
    "other": r"min(i|imum|im[oa]|imal[e]?|imalwert)?|lull|tot(al)?|sum|tmx|tmn|count|var(iance)?"
    r"|median[ae]?|range|other|varian(z|za|cia)",
    "avg": r"avg|ave(rage)?|mean|smp|wvc|mittel(wert)?|mittlere?|mw|med(i[oa])?|prom(edio)?"
    r"|moy(en|enne)?",
}
WIND = r"wind|vi?ento?"
# Words that tell no sensor from another.
FILLERS = (
    rf"{WIND}|standard|estandar|tipica|padrao|type|intensi(ty|te|dade?)|horizontal[e]?|of|at|in"
    r"|the|de[lr]?|d[oua]|la|agl|height|station|data|component[e]?|deg(rees)?|value|wert|valor"
)
AVAILABILITY = r"avail(ability)?|verfu(e)?gbarkeit|disponibili(dade?|te)|recovery"
QUALITY = r"quality|qual|qualita(e)?t|calidad|qualidade|qualite"
# Makes and labels that may stand for the quantity, as in `Thies 80m (m/s)`.
SENSOR_LABELS = r"thies|windsensor|ch(annel)?|sensor|top|[a-fns]|\d+"

SOMETHING_ELSE = (
    r"ice|soil|snow|water|sea|ground|panel|batt(ery|eries)?|body|cell|dew|dewpoint|wet|rad"
    r"|pv|fan|vertical|vert(ikal)?|shear|veer|flags?|status|q[ac]?|vapou?r|diff(erence)?|delta"
    r"|density|gradient|potential|virtual|sound|friction|star|rotor|kinetic|specific|upward"
    r"|volts?|voltage|sky|canopy|samples|radial|lateral|error|err|uncert(ainty)?|code|chill|stress"
    r"|wave|swell|current|module|road|grass|skin|apparent|feels|heater|run|cnr|snr|threshold"
    r"|boden|erdboden|wasser|taupunkt|suelo|solo|sol|agua|eau|rocio|orvalho|rosee|bateria|batterie"
    # Inside an instrument or a room, the air is not the weather's.
    r"|logger|internal|int|inside|indoor|enclosure|housing|cabinet|pod|cpu|pcb|board|case|box"
    r"|chassis|electronics|laser|innen|geha(e)?use|intern[aoe]?|interior|interieure?|boitier"
)
# Beside these quantities alone: a ship's wind, other things' temperatures, sea-level pressure.
NOT_THE_AIRS = {
    "speed": {"relative"},
    "direction": {"relative"},
    "humidity": {"absolute"},
    "temperature": {"sonic", "surface", "nacelle"},
    "pressure": {"msl", "slp", "qnh", "qff", "sealevel", "reduced", "altimeter", "mer", "mar"}
    | {"relative", "rel"},
}
# Their speeds, headings and temperatures are their own, unless the name says wind.
MACHINES = (
    r"ship|vessel|boat|generator|shaft|gearbox|hydraulic|oil|pump|yaw"
    r"|gps|gnss|drone|uav|aircraft|vehicle"
)
OUTDOOR_AIR = (
    r"air(temp(erature)?|tc?)?|tair|atmp|ext(ernal|erior|erieure?)?|amb(ient[e]?)?|out(side|door)?"
    r"|(luft|aussen)(temp(eratur)?)?|aire?|ar"
)
ANOTHER_SENSOR = (
    r"(ultra)?sonic|lidar|sodar|prop(eller)?|thies|nrg|windsensor|vector|heated|spare|backup"
    r"|redundant|primary|secondary|top|ch|(north|south)?(east|west)?|[ns]?[ns]?[ew]|left|right"
)
VECTOR_MEAN = r"vec(t|tor|torial|torielle?)?|vektor(iell)?|vetorial|resultant"
SCALAR_MEAN = r"scalar|scal|skalar|escalar|scalaire"
CORRECTED = (
    r"corr?(ected|egid[ao]|igid[ao]|igee?)?|korr(igiert)?|cal(ib(rated)?)?|adj(usted)?|filled"
    r"|clean(ed)?"
)


def is_above_sea(*names: str) -> bool:
    """Whether a level's names measure it from the sea, and none of them from the ground."""
    return any(map(ABOVE_SEA.search, names)) and not any(map(ABOVE_GROUND.search, names))


def words_of(text: str) -> list[str]:
    """Part a name such as `Vel80Máx` into plain words and numbers."""
    decomposed = unicodedata.normalize("NFKD", text.replace("ß", "ss"))
    text = "".join(letter for letter in decomposed if not unicodedata.combining(letter))
    text = re.sub(r"AirTC|(?i:dry[ _-]?bulb)", " air temp ", text)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    glued = r"(?<=[a-z]{2})(?=(?:avg|std|max)\b)|(?<=\bvel)(?=medi[ao]\b)"
    return re.findall(r"[^\W\d_]+|\d+", re.sub(glued, " ", text.lower()))


def has_word(pattern: str, words: Iterable[str]) -> bool:
    return any(re.fullmatch(pattern, word) for word in words)


def first_named(table: Mapping[str, str], words: list[str]) -> str | None:
    """The first key of QUANTITIES or STATISTICS for which one of the words stands."""
    return next((key for key, pattern in table.items() if has_word(pattern, words)), None)
