"""The numbers that the paper prints, as printed. They are only ever compared against."""

from decimal import Decimal

LOOPS = (10, 20, 30, 40)
_TABLE1 = {  # the sky itself, then after each of LOOPS
    "cmb_p2p": ("3", "3e-2", "2e-3", "3e-4", "1e-4"),
    "cmb_rms": ("0.5", "4e-3", "4e-4", "3e-5", "4e-6"),
    "sync_p2p": ("170", "1.1", "8e-2", "1e-2", "5e-3"),
    "sync_rms": ("20", "0.3", "2e-2", "2e-3", "2e-4"),
}
PRINTED = {
    "duration_days": "388",
    "sky_fraction": "80",
    "sync_peak": "130",
    "white_cl": "0.37",
    "white_cl_measured": "0.37",
    "excess_before_orbit": "310",
    "excess_after_orbit": "6",
    "excess_before_goal": "35",
    "excess_after_goal": "<1",
    "corr_scatter_orbit": "11",
    "corr_scatter_goal": "4",
} | {
    f"{column}_{loops}" if loops else column: text
    for column, texts in _TABLE1.items()
    for loops, text in zip((0, *LOOPS), texts, strict=True)
}


def agrees(printed: str, low: float, high: float) -> bool:
    """Tell whether a printed value, within its rounding, meets a range.

    The rounding is half of the last non-zero digit's place: 310 stands for 305 to 315.
    """
    if printed.startswith("<"):
        return low < float(printed[1:])
    half = 0.5 * 10.0 ** int(Decimal(printed).normalize().as_tuple().exponent)
    return low <= float(printed) + half and float(printed) - half <= high
