"""The built-in oils, with their names in CoolProp."""

COOLPROP_OILS = {
    "therminol-vp1": "TVP1",
    "therminol-66": "T66",
    "therminol-72": "T72",
    "therminol-d12": "TD12",
    "syltherm-800": "S800",
    "syltherm-xlt": "XLT",
    "dowtherm-j": "DowJ",
    "dowtherm-q": "DowQ",
    "paratherm-nf": "PNF",
}
