"""The headings, columns and options of a version 2 deck."""

# A heading belongs to the first of these that it names.
HEADINGS = {
    "LINE TYPES": ("LINE TYPES", "LINE DICTIONARY"),
    "ROD TYPES": ("ROD TYPES", "ROD DICTIONARY"),
    "BODIES": ("BODIES", "BODY LIST", "BODY PROPERTIES"),
    "RODS": ("RODS", "ROD LIST", "ROD PROPERTIES"),
    "POINTS": ("POINTS", "POINT LIST", "POINT PROPERTIES", "CONNECTION PROPERTIES", "NODE PROPERTIES"),
    "LINES": ("LINES", "LINE LIST", "LINE PROPERTIES"),
    "SYROPE IC": ("SYROPE IC",),
    "FAILURE": ("FAILURE",),
    "OPTIONS": ("OPTIONS",),
    "OUTPUTS": ("OUTPUT",),
}
COLUMNS = {
    "LINE TYPES": "Name Diam Mass/m EA BA EI Cd Ca CdAx CaAx",
    "ROD TYPES": "Name Diam Mass/m Cd Ca CdEnd CaEnd",
    "BODIES": "ID Attachment X0 Y0 Z0 r0 p0 y0 Mass CG I Volume CdA Ca",
    "RODS": "ID RodType Attachment Xa Ya Za Xb Yb Zb NumSegs Outputs",
    "POINTS": "ID Attachment X Y Z Mass Volume CdA Ca",
    "LINES": "ID LineType AttachA AttachB UnstrLen NumSegs Outputs",
    "SYROPE IC": "Lines Tmax Tmean",
}
TEXT_COLUMNS = ("Name", "Attachment", "RodType", "LineType", "AttachA", "AttachB", "Outputs", "Lines")
CURVE_COLUMNS = ("EA", "BA", "EI")
OPTION_ALIASES = {
    "dt": "dtm",
    "gravity": "g",
    "wtrdnsty": "rho",
    "kb": "kbot",
    "cb": "cbot",
    "icdt": "dtic",
    "ictmax": "tmaxic",
    "icdfac": "cdscaleic",
    "icthresh": "threshic",
    "gendynamicic": "icgendynamic",
    "icfile": "fileic",
}
NUMERIC_OPTIONS = {
    *("dtm", "cfl", "g", "rho", "wtrdpth", "kbot", "cbot", "dtic", "tmaxic", "cdscaleic", "threshic"),
    *("icgendynamic", "wavekin", "dtwave", "currents", "frictioncoefficient", "fricdamp", "statdynfricscale"),
    *("unifycurrentgrid", "wavekin_rampt"),
}
ATTACHMENTS = {
    "fixed": r"(ANCHOR|FIXED|FIX)\d*",
    "free": r"(FREE|POINT|CONNECT|CON)\d*",
    "coupled": r"(FAIRLEAD|VES(SEL)?|COUPLED|CPLD)(PIN(NED)?)?\d*",
    "pinned": r"(BODY\d{1,9})?PIN(NED)?",
    "carried": r"BODY\d{1,9}",
}
LINE_END = r"(C|CON|P|POINT)?\d{1,9}|(R|ROD)\d{1,9}[AB]"
SCHEMES = r"l?euler|heun|rk[24]|(beuler|midpoint|aca|wilson)\d{1,3}"
