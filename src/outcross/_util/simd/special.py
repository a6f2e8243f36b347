"""The inverse sine and cosine, the angle of a point, and the error function, of a vector.

They keep the rules of `elementary`: within 4 ulp, right at infinities and zeros, and no branch.
"""

from outcross._util.simd.elementary import _horner, _odd_series, _times_sign, atan, exp
from outcross._util.simd.series import PI, parts, polynomial, scaled_erfc
from outcross._util.simd.vector import Vector

#: erf rounds to 1 from here on.
_ERF_IS_ONE = 6
#: erfc is expanded in (x - c) / (x + c). This c, near √6, centres the range from 1 to 6 on 0.
_ERFC_CENTRE = 2.5


def asin(x: Vector) -> Vector:
    steep, angle = _small_arcsine(abs(x))
    return _times_sign(steep.choose(_right_angles_less(1, angle + angle), angle), x)


def acos(x: Vector) -> Vector:
    steep, angle = _small_arcsine(abs(x))
    near_an_end = (x < 0).choose(_right_angles_less(2, angle + angle), angle + angle)
    return steep.choose(near_an_end, _right_angles_less(1, _times_sign(angle, x)))


def atan2(y: Vector, x: Vector) -> Vector:
    """The angle in the first quadrant, mirrored by the signs of x and y, those of zeros too."""
    rise, run = abs(y), abs(x)
    slope = rise.equals(0).choose(0, 1)  # what C takes for 0/0 and for ∞/∞
    angle = atan(rise.equals(run).choose(slope, rise / run))
    leftwards = _times_sign(x.like(1), x) < 0
    return _times_sign(leftwards.choose(_right_angles_less(2, angle), angle), y)


def erf(x: Vector) -> Vector:
    """Its own series below 1, and beyond that 1 - exp(-x²) times a slowly varying factor."""
    size = abs(x)
    size = (size > _ERF_IS_ONE).choose(_ERF_IS_ONE, size)
    square = size * size
    small = size.fma(_horner(square, polynomial("erf", "0", "1", 12)), size)
    factor = scaled_erfc(1, _ERF_IS_ONE, _ERFC_CENTRE, 15)
    large = (-exp(-square)).fma(_horner((size - _ERFC_CENTRE) / (size + _ERFC_CENTRE), factor), 1)
    return _times_sign((size < 1).choose(small, large), x)


def _small_arcsine(size: Vector) -> tuple[Vector, Vector]:
    """Whether x is above ½; and asin x if not, or else asin √((1 - x)/2), which is ½ acos x."""
    steep = size > 0.5
    reduced = steep.choose(size.fma(-0.5, 0.5).intrinsic("sqrt"), size)
    return steep, _odd_series(reduced, polynomial("asin", "0", "0.25", 13))


def _right_angles_less(count: int, angle: Vector) -> Vector:
    """count · π/2 - angle, with the digits of π that one float does not hold."""
    leading, rest = parts(count * PI / 2, 2)
    return leading - (angle - rest)
