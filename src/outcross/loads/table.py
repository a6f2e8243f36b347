"""The kinds of load that a problem file can name."""

from outcross.loads import gaussian, ground_motion, harmonics, record, translation, white_noise
from outcross.loads.load import Load

LOADS: dict[str, type[Load]] = {
    "white-noise": white_noise.WhiteNoise,
    "gaussian": gaussian.Gaussian,
    "harmonics": harmonics.Harmonics,
    "ground-motion": ground_motion.GroundMotion,
    "translation": translation.Translation,
    "record": record.Record,
}
