"""What `segd doctor` makes of a sensor's figures."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from segd.samples import G_PER_UNIT, MAX_G
from segd.sources import DriverSettings, ScaledSettings

Level = Literal["ok", "warn", "fail"]

NOTICEABLE_LOSS = 0.02
_GRAVITY = (0.8, 1.2)  # g that a sensor at rest may read
_WITHOUT_GRAVITY = 0.3  # g; less than this at rest is noise
_MOST_SUSTAINED = 4.0  # g; no body keeps up more


class Finding(NamedTuple):
    level: Level
    subject: str
    text: str  # unless all is well: the cause, then the cure


@dataclass
class Figures:
    """How a sensor is doing. The first fields are those of the daemon's status."""

    state: str
    reason: str
    rate: float = 0.0
    loss: float = 0.0
    magnitude: float | None = None
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    muted: bool = False
    # Only the samples themselves tell these.
    dropouts: int = 0
    still: bool | None = None


def judge_sensor(name: str, settings: DriverSettings, vitals: Figures) -> list[Finding]:
    return [Finding(level, f"sensor {name}", text) for level, text in _judge(settings, vitals)]


def _judge(settings: DriverSettings, vitals: Figures) -> Iterator[tuple[Level, str]]:
    if vitals.magnitude and vitals.magnitude > MAX_G:  # why it is not streaming
        yield judge_magnitude(settings, vitals.magnitude, vitals.still)
        return
    if vitals.state != "streaming":
        yield "fail", _why_absent(vitals)
        return
    figures = f"{vitals.rate:.0f} Hz, {vitals.loss:.1%} lost"
    if vitals.loss > NOTICEABLE_LOSS:
        yield "warn", f"{figures}; bring it closer, or check rate"
    else:
        yield "ok", figures
    if vitals.dropouts:
        yield "fail", f"it dropped out {vitals.dropouts} time(s); bring it closer, or check its cable"
    for warning in vitals.warnings:
        yield "fail", warning
    if vitals.simulated:
        yield "warn", "it is simulated; for a show, put in a real one from `segd scan`"
    elif vitals.magnitude is not None:
        yield judge_magnitude(settings, vitals.magnitude, vitals.still)
    if vitals.muted:
        yield "warn", "it is muted; run `segd control unmute`"


def _why_absent(vitals: Figures) -> str:
    if ";" in vitals.reason:  # it names its own cure
        return vitals.reason
    return f"{vitals.reason or 'no samples yet'}; check that it is on and in reach, or give a longer --wait"


def judge_magnitude(settings: DriverSettings, g: float, still: bool | None) -> tuple[Level, str]:
    """Gravity is the yardstick. `still` says whether the reading was steady, where that is known."""
    low, high = _GRAVITY
    reads = f"reads {g:.2f} g" if g >= 0.1 else f"reads {g:.2g} g"
    if low < g < high:
        return "ok", reads
    if g == 0:
        return "fail", "reads exactly 0 g; check the sensor's wiring, and columns"
    # Noise without gravity can have any small size, but unlike gravity it points nowhere.
    if isinstance(settings, ScaledSettings) and (g > high or still is not False):
        as_sent = g / G_PER_UNIT[settings.unit]
        for unit, factor in G_PER_UNIT.items():
            if low < as_sent * factor < high:
                doubt = " (unless it leaves gravity out)" * (g < low and still is None)
                return "fail", f'{reads}, not 1, so it seems to send {unit}{doubt}; set unit = "{unit}"'
    if g < _WITHOUT_GRAVITY:
        cure = "if it can, have it send acceleration with gravity"
        return "warn", f"{reads}, so it seems to leave gravity out, and its unit cannot be checked; {cure}"
    if not still and g < _MOST_SUSTAINED:
        return "warn", f"{reads}, not 1; lay it still and check again"
    if isinstance(settings, ScaledSettings):
        return "fail", f"{reads}, not 1; check unit and columns, or for raw counts set zero and scale"
    return "fail", f"{reads}, not 1; switch it off and on, or try another"
