"""The one look of every figure: sizes, the colour of each method, bands and legends.

Each method's file declares its own `LABEL` and `LINE`. Their colours come from the
colour-blind-safe sets of Okabe and Ito and of Paul Tol, and their dashes and markers tell them
apart in grey as well.
"""

from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from numpy.typing import ArrayLike

from outcross._util.files import PathLike, atomic
from outcross.methods import package_methods

#: For lines that are not methods, such as the components of a signal.
NEUTRAL = ("#004488", "#BB5566", "#DDAA33", "#555555")

_REFERENCE = {"label": "Reference", "color": "#000000", "marker": "."}

_SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=NEUTRAL),
    "grid.color": "#E8E8E8",
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "image.cmap": "cividis",
    "pdf.fonttype": 42,  # journals refuse the default Type 3 fonts
}


def line(method: str, **changes: Any) -> dict[str, Any]:
    """Keyword arguments that draw a method's curve: `axes.plot(x, y, **line("srom"))`.

    Parameters
    ----------
    method
        The name of a method, or "reference". Any other name is drawn in grey.
    **changes
        Keyword arguments of `Axes.plot` that replace the method's own.

    Returns
    -------
    dict
        The label, the colour and the line style, with the changes.

    Examples
    --------
    >>> line("reference", linewidth=2)
    {'label': 'Reference', 'color': '#000000', 'linestyle': '-', 'linewidth': 2}
    """
    return {key: value for key, value in _look(method).items() if key != "marker"} | changes


def marker(method: str) -> str:
    """The marker of a method.

    Parameters
    ----------
    method
        The name of a method, or "reference". Any other name gets a circle.

    Returns
    -------
    str
        The marker, as matplotlib names it.

    Examples
    --------
    >>> marker("reference")
    '.'
    """
    return str(_look(method)["marker"])


def _look(method: str) -> dict[str, Any]:
    plain = {"label": method, "color": NEUTRAL[3], "linestyle": "-", "marker": "o"}
    if declared := package_methods().get(method):
        return plain | {"label": declared.label} | declared.line
    return plain | _REFERENCE if method == "reference" else plain


def band(
    axes: Axes,
    x: ArrayLike,
    low: ArrayLike,
    high: ArrayLike,
    method: str = "reference",
    label: str | None = "Reference, 95% band",
) -> None:
    """Shade an interval in a method's colour.

    Parameters
    ----------
    axes
        The panel to draw in.
    x
        The positions along the horizontal axis.
    low, high
        The ends of the interval at each position.
    method
        The name of the method whose colour is used.
    label
        The entry in the legend; there is none if it is None.

    Examples
    --------
    >>> axes = Figure().subplots()
    >>> band(axes, [0, 1], [0.1, 0.2], [0.3, 0.4])
    >>> axes.get_legend_handles_labels()[1]
    ['Reference, 95% band']
    """
    color = line(method)["color"]
    axes.fill_between(x, low, high, color=color, alpha=0.18, linewidth=0, label=label)


def new_figure(
    rows: int = 1, columns: int = 1, *, panel: tuple[float, float] = (3.6, 2.7), **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes, as `Figure.subplots` gives them; `panel` is in inches.

    This changes matplotlib's global settings, so that whatever is drawn afterwards has the same
    look. Draw and save within `matplotlib.rc_context()` to get your own back.

    Parameters
    ----------
    rows, columns
        The number of panels down and across.
    panel
        The width and the height of one panel.
    **options
        Keyword arguments of `Figure.subplots`, such as `sharex`.

    Returns
    -------
    figure : Figure
        The figure, which is at least 5.5 by 3.2 inches.
    axes : Axes or ndarray
        Its one panel, or an array of its panels.

    Examples
    --------
    >>> import matplotlib
    >>> with matplotlib.rc_context():
    ...     figure, (left, right) = new_figure(1, 2, panel=(4.0, 3.0))
    >>> figure.get_size_inches()
    array([8. , 3.5])
    """
    mpl.rcParams.update(_SETTINGS)
    size = (max(panel[0] * columns, 5.5), max(panel[1] * rows + 0.5, 3.2))
    figure = Figure(figsize=size, layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def legend(figure: Figure, columns: int = 4) -> None:
    """One legend under all panels, clear of the data, with each label once.

    Parameters
    ----------
    figure
        A figure from `new_figure`, with its curves already drawn.
    columns
        The number of columns in the legend.

    Examples
    --------
    >>> figure = Figure(layout="constrained")
    >>> for axes in figure.subplots(1, 2):
    ...     _ = axes.plot([0, 1], [0, 1], **line("reference"))
    >>> legend(figure)
    >>> [text.get_text() for text in figure.legends[0].get_texts()]
    ['Reference']
    """
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def save(figure: Figure, path: PathLike | list[PathLike], caption: str) -> None:
    """Write a figure atomically, to one file or several. A PNG or PDF carries its caption.

    Parameters
    ----------
    figure
        The figure to write.
    path
        A file, or a list of files. The suffix of each chooses its format.
    caption
        The text to store in the file's metadata.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(Figure((1, 1)), path := pathlib.Path(folder, "blank.png"), "A blank page.")
    ...     b"A blank page." in path.read_bytes()
    True
    """
    # Without a date, a PDF's bytes change only with its content.
    metadata = {
        ".png": {"Description": caption, "Software": None},
        ".pdf": {"Subject": caption, "CreationDate": None, "Creator": None, "Producer": None},
    }
    for number, target in enumerate(path if isinstance(path, list) else [path]):
        if number == 1:  # the first has laid the figure out, which is a good half of the work
            # "none" would leave a placeholder, for which the figure is drawn once more.
            with mpl.rc_context({"figure.autolayout": False}):
                figure.set_layout_engine(None)
        with atomic(target) as scratch:
            dpi = 300 if scratch.suffix == ".pdf" else 130  # a PDF's applies to rasterised parts
            figure.savefig(scratch, dpi=dpi, metadata=metadata.get(scratch.suffix))
