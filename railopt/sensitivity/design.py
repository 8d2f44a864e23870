"""The method and the size of design that a study file asks for, and the doubling of it until it converges."""

from dataclasses import dataclass, field

from railopt.errors import InputError
from railopt.runs.work import Chunk, Runner
from railopt.sensitivity.config import SensitivityFile
from railopt.sensitivity.methods.base import Indices, Method
from railopt.sensitivity.methods.efast import Efast
from railopt.sensitivity.methods.given_data import Delta, GivenData, Pawn
from railopt.sensitivity.methods.morris import USUAL_LEVELS, Morris, levels_needed
from railopt.sensitivity.methods.sobol import Sobol
from railopt.sensitivity.model import Model

GIVEN_DATA: dict[str, type[GivenData]] = {"delta": Delta, "pawn": Pawn}

MOST_NUMBERS = 250_000_000
MOST_PAIRED = 100
# A model that takes longer than this for a case gets smaller designs, unless the file says otherwise.
SLOW_SECONDS = 1e-3
_SLOW_SAMPLES = 256
_LEAST_CASES, _MOST_CASES, _MOST_CELLS = 8192, 16_384, 2**23


@dataclass(frozen=True)
class Design:
    """A method, and the sizes at which to run it."""

    method: Method
    # The first size, and the size beyond which `samples: auto` does not double. They are equal without auto.
    samples: int
    most: int
    notes: list[str] = field(default_factory=list)

    @property
    def cases(self) -> int:
        """The size of the plain sample that gives percentiles and odds: a power of two."""
        model = self.method.model
        if model.seconds > SLOW_SECONDS:
            return _SLOW_SAMPLES
        columns = len(model.uncertainty) + len(model.outputs)
        wanted = 1 << (max(self.samples, _LEAST_CASES) - 1).bit_length()
        fitting = 1 << ((_MOST_CELLS // columns).bit_length() - 1)
        return min(wanted, _MOST_CASES, fitting)


def design_of(file: SensitivityFile, model: Model) -> Design:
    method = _method(file, model)
    usual = _usual_samples(method)
    if file.samples == "auto":
        limit = file.max_samples or 16 * method.fitted(usual)
        samples = most = method.fitted(min(usual // 8, limit))
        while 2 * most <= limit and method.numbers_held(2 * most) <= MOST_NUMBERS:
            most *= 2
        asked = min(samples, limit)
    else:
        samples = most = method.fitted(file.samples or usual)
        asked = file.samples or samples
    if method.numbers_held(samples) > MOST_NUMBERS:
        raise InputError(
            f"this design holds {method.numbers_held(samples):,} numbers, over the limit of {MOST_NUMBERS:,}. "
            "Use fewer samples or outputs, or put the inputs in groups."
        )
    notes = []
    if asked != samples:
        notes.append(f"samples: {asked:,} is rounded up to {samples:,}, since {method.sizes}.")
    if isinstance(method, Morris) and method.levels != (file.levels or method.levels):
        notes.append(f"levels: {file.levels} is raised to {method.levels}, an even number that reaches every category.")
    return Design(method, samples, most, notes)


def _usual_samples(method: Method) -> int:
    """The method's usual size, cut down for a slow model or to fit in memory."""
    usual = method.usual_samples
    if method.model.seconds > SLOW_SECONDS:
        usual //= 16
    while usual > method.least_samples and method.numbers_held(usual) > MOST_NUMBERS:
        usual //= 2
    return usual


def _method(file: SensitivityFile, model: Model) -> Method:
    name, uncertainty = file.method_name, model.uncertainty
    if name == "sobol":
        if file.second_order and len(uncertainty.groups) > MOST_PAIRED:
            raise InputError(
                f"second_order takes up to {MOST_PAIRED} inputs. Put them in groups, or screen them first."
            )
        return Sobol(model, file.seed, file.second_order)
    if name == "morris":
        asked = file.levels or USUAL_LEVELS
        return Morris(model, file.seed, max(asked + asked % 2, levels_needed(uncertainty)))
    if any(each.group for each in uncertainty.inputs):
        raise InputError(f"{name} can't rank groups. Use sobol or morris, or remove each group.")
    return Efast(model, file.seed) if name == "efast" else GIVEN_DATA[name](model, file.seed)


@dataclass(frozen=True)
class Analysis:
    """The indices at the design's final size, and the evaluations behind them."""

    # By output; None where it does not vary.
    indices: dict[str, Indices | None]
    # The widest interval at each size of the design that was tried.
    widths: dict[int, float]
    chunks: list[Chunk]

    @property
    def samples(self) -> int:
        return max(self.widths)


def analyse(method: Method, runner: Runner, samples: int, most: int = 0, precision: float = 0.0) -> Analysis:
    """Analyse `samples`, then twice as many and so on up to `most`, until every interval is within `precision`."""
    chunks: list[Chunk] = []
    widths: dict[int, float] = {}
    while True:
        chunks += method.extend(runner, range(max(widths, default=0), samples))
        indices = dict(zip(method.model.outputs, method.analyse(runner, chunks), strict=True))
        widths[samples] = max((float(method.widths(found).max()) for found in indices.values() if found), default=0.0)
        # An output that has not varied so far may yet do so in a rare case.
        settled = widths[samples] <= precision and (all(indices.values()) or samples >= method.usual_samples)
        if settled or 2 * samples > most:
            return Analysis(indices, widths, chunks)
        samples *= 2
