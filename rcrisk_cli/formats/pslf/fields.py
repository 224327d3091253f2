"""The fields of an .epc file in their order, and what rcrisk does with each."""

from rcrisk_cli.formats.fields import FieldTable, Ignored, Section

BUS, LINE, TRANSFORMER = "bus data", "branch data", "transformer data"
GENERATOR, LOAD, SHUNT, SVD = "generator data", "load data", "shunt data", "svd data"
AREA, CONVERTER, DC_LINE = "area data", "dc converter data", "dc line data"


def _owners(count: int) -> str:
    return " ".join(f"own{number} part{number}" for number in range(1, count + 1))


_AT, _TO = "bus name kv", "to to_name to_kv"
_DATES, _REGULATED = "date_in date_out pid nst", "reg reg_name reg_kv"
_RATES, _LATER_RATES = "rate1 rate2 rate3 rate4", "rate5 rate6 rate7 rate8"

# The fields before a record's colon, and those after it.
LAYOUTS = {
    BUS: f"{_AT} : ty vsched volt angle ar zone vmax vmin date_in date_out pid level own stisol"
    " latitude longitude island sdmon vmax1 vmin1 dvmax",
    LINE: f"{_AT} {_TO} ck se long_id : st resist react charge {_RATES} aloss lngth ar zone gi"
    f" tap_f tap_t {_DATES} ty {_LATER_RATES} {_owners(8)} ohms sdmon",
    TRANSFORMER: f"{_AT} {_TO} ck long_id : st ty {_REGULATED} zt int int_name int_kv tert"
    " tert_name tert_kv ar zone tbase ps_r ps_x pt_r pt_x ts_r ts_x vnomp vnoms vnomt anglp gmag"
    f" bmag {_RATES} aloss tmax tmin vtmax vtmin stepp tapp tapfp tapfs tapft {_DATES}"
    f" {_LATER_RATES} {_owners(8)} ohms tbasept tbasets angls anglt rs1 rs2 rs3 rt1 rt2 rt3 alosss"
    " alosst rxunits gbunits tunits rcomp xcomp sdmon",
    GENERATOR: f"{_AT} id long_id : st {_REGULATED} prf qrf ar zone pgen pmax pmin qgen qmax qmin"
    f" mbase cmp_r cmp_x gen_r gen_x hbus h_name h_kv tbus t_name t_kv {_DATES} rtr xtr gtap"
    f" {_owners(8)} governor agc dispatch baseload air_temp turbine qtab pmax2 sdmon cont_mode pf",
    LOAD: f"{_AT} id long_id : st mw mvar mw_i mvar_i mw_z mvar_z ar zone {_DATES} own sdmon nonc"
    " thr_bus thr_name thr_kv flg",
    SHUNT: f"{_AT} id {_TO} ck se long_id : st ar zone pu_mw pu_mvar {_DATES} {_owners(4)}"
    f" {_REGULATED} svd_id svd_st sdmon",
    SVD: f"{_AT} id long_id : st ty {_REGULATED} ar zone g",
    AREA: "area name swing desired tol pnet qnet sdmon :",
    CONVERTER: f"{_AT} {_TO} id long_id : st ty md nb fg {_REGULATED} ar zone date_in date_out"
    " idc vdc pac",
    DC_LINE: f"{_AT} {_TO} ck long_id : st",
}
# What follows in these is reactive power's steps, or settings whose result is the solved power.
OPEN_ENDED = (SVD, CONVERTER, DC_LINE)
# powerio's own writer leaves out or moves some fields.
POWERIO_LAYOUTS = LAYOUTS | {
    CONVERTER: f"{_AT} {_TO} : st idc vdc pac",
    TRANSFORMER: LAYOUTS[TRANSFORMER]
    .replace("ck long_id", "ck se long_id")
    .replace(" anglp ", " alosss ")
    .replace(" aloss ", " anglp "),
}


def _section(name: str, noun: str, used: str, ignored: dict[str, Ignored]) -> Section:
    """Whatever else the layout names is harmless."""
    named = {*used.split(), *ignored, ":"}
    fields = f"{LAYOUTS[name]} {POWERIO_LAYOUTS[name]}".split()
    return Section(noun, used, " ".join(each for each in fields if each not in named), ignored)


_THIRD_RATING = Ignored("a third rating but no first")
_LINE_TAP = Ignored("a tap at one end", (0, 1))
_SECTIONS: dict[str, tuple[str, str, dict[str, Ignored]]] = {
    BUS: ("bus", "bus name kv ty ar latitude longitude", {"stisol": Ignored("a status flag")}),
    LINE: (
        "line section",
        "bus to ck se long_id st react rate1 rate2 ohms",
        {
            "rate3": _THIRD_RATING,
            "gi": Ignored("a shunt conductance"),
            "tap_f": _LINE_TAP,
            "tap_t": _LINE_TAP,
        },
    ),
    TRANSFORMER: (
        "transformer",
        "bus to ck long_id st int tert tbase tbasept tbasets ps_x pt_x ts_x vnomp vnoms vnomt anglp"
        " angls anglt tapp tapfp tapfs tapft rate1 rate2 rs1 rs2 rt1 rt2 ohms rxunits tunits",
        {
            "rate3": _THIRD_RATING,
            # Types 1 and 11 are fixed, and 2 and 12 hold a voltage.
            "ty": Ignored("a control that moves it to hold its flow", (0, 1, 2, 11, 12)),
            "zt": Ignored("a table that corrects its impedance"),
            "gmag": Ignored("a no-load loss"),
        },
    ),
    GENERATOR: (
        "generator",
        "bus id long_id st pgen pmax pmin",
        {"baseload": Ignored("a base-load flag, which limits its response to an outage")},
    ),
    LOAD: (
        "load",
        "bus st mw mw_i mw_z",
        {"nonc": Ignored("a mark that it stays fixed when the load is scaled")},
    ),
    SHUNT: ("shunt", "bus st pu_mw", {}),
    SVD: ("controlled shunt", "bus st g", {}),
    AREA: ("area", "", {"desired": Ignored("a scheduled net interchange")}),
    CONVERTER: ("DC converter", "bus to st ty pac", {}),
    DC_LINE: ("DC line", "bus to long_id st", {}),
}
SECTIONS = {name: _section(name, *parts) for name, parts in _SECTIONS.items()}

FIELDS = FieldTable(
    {
        **SECTIONS,
        "interface data": Ignored("limits on interfaces"),
        "z table data": Ignored("factors on the impedance of transformers"),
        "gcd data": Ignored("controlled series devices"),
        "transaction data": Ignored("scheduled transfers between areas"),
        "motor data": Ignored("motors, whose power counts only as loads"),
        "breaker data": Ignored("breakers, which count only as branches"),
        "vs converter data": Ignored("voltage-source DC converters"),
    },
    harmless=[
        f"{name} data"
        for name in (
            *("zone", "owner", "ba", "substation", "qtable", "dc bus"),
            *("interface branch", "injgroup", "injgrpelem"),  # which only group other records
        )
    ],
)
