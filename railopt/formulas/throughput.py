"""From a signal headway to trains and passengers (Jong, Lai, Huang and Chiang, Equations 38 to 42; the TCQSM)."""

from railopt.formulas.primitives import Number, larger

HOUR = 3600.0


def operating_headway(signal_headway: Number, margin_ratio: Number = 0.0, margin: Number = 0.0) -> Number:
    """h = (1 + β) T + t_m, in seconds.

    >>> operating_headway(100.0, margin_ratio=0.25)
    125.0
    """
    return (1 + margin_ratio) * signal_headway + margin


def signal_headway_within(headway: Number, margin_ratio: Number = 0.0, margin: Number = 0.0) -> Number:
    """The longest signal headway that leaves room for its margins within `headway`: (h − t_m) / (1 + β).

    >>> signal_headway_within(125.0, margin_ratio=0.25)
    100.0
    """
    return (headway - margin) / (1 + margin_ratio)


def trains_per_hour(headway: Number) -> Number:
    """3600 / h.

    >>> trains_per_hour(120.0)
    30.0
    """
    return HOUR / headway


def train_capacity(seats: Number, standing_area: Number, standing_density: Number) -> Number:
    """c_t = n_s + m_s A_v, in spaces a train.

    >>> train_capacity(352, 264, 6)
    1936
    """
    return seats + standing_density * standing_area


def car_layout(
    *,
    interior_length: Number,
    car_width: Number,
    articulation_length: Number,
    doorways: Number,
    doorway_width: Number,
    stepwell_width: Number,
    door_setback: Number,
    seats_across: Number,
    seat_pitch: Number,
    seat_area: Number,
) -> tuple[Number, Number]:
    """A car's seats and its standing area in m², which `train_capacity` turns into the TCQSM's car capacity.

    seats = N (L_c − L_a − D_n (D_w + 2 S_b)) / S_w,  floor = (L_c − L_a/2) W_c − D_n W_s D_w / 2

    >>> car_layout(interior_length=20, car_width=3, articulation_length=0, doorways=4, doorway_width=1.5,
    ...     stepwell_width=0, door_setback=0.25, seats_across=2, seat_pitch=0.5, seat_area=0.5)
    (48.0, 36.0)
    """
    seating_length = interior_length - articulation_length - doorways * (doorway_width + 2 * door_setback)
    seats = seats_across * seating_length / seat_pitch
    floor = (interior_length - articulation_length / 2) * car_width - doorways * stepwell_width * doorway_width / 2
    return seats, floor - seats * seat_area


def linear_capacity(train_length: Number, linear_loading: Number) -> Number:
    """L P_m, in spaces a train (TCQSM).

    >>> linear_capacity(200, 6)
    1200
    """
    return train_length * linear_loading


def even_bunching(main: Number, branch: Number) -> Number:
    """The share of trains at a junction that follow one from their own line, where both are spread evenly (ours).

        |m − b| / (m + b)

    With m and b trains an hour on the main line and the branch. It is 0 where none runs.

    >>> float(even_bunching(12, 4))
    0.5
    """
    return abs(main - branch) / larger(main + branch, 1e-300)
