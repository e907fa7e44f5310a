"""What a show must remember to carry on after a crash."""

from pydantic import Field, NonNegativeInt

from segd.events import PieceState
from segd.settings import Name, Settings
from segd.show.places import Place

DEFAULT_LIBRARY = "default"


class ShowState(Settings):
    now: float = 0.0  # on the clock of the places' `fired_at`
    muted: bool = False
    muted_sensors: tuple[Name, ...] = ()
    library: Name = DEFAULT_LIBRARY
    scene: Name | None = None
    places: tuple[Place, ...] = ()
    pieces: dict[str, tuple[PieceState, NonNegativeInt]] = Field(
        {}
    )  # by "sensor/piece": the marks passed too
    standing: dict[str, str] = Field({})  # by "sensor/type": what each lasting kind of event last said
