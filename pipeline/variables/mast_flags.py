"""The flags of a mast's records, and of each sensor's values."""

from ..flags import Flags

SENSOR_FLAGS = Flags(
    {
        "out_of_range": "The value is not physically possible.",
        "stuck": "The sensor is stuck or dead.",
        "icing": "The sensor, or another cup or vane near its height, is iced.",
        "spike": "One value stands far from its neighbours, and no other sensor saw the same.",
        "twin_disagreement": "The cup disagrees with another at its height, and is to blame.",
        "excluded": "The exclusions file names the sensor and the period.",
        "mast_wake": "The cup was in the mast's wake, and its twin was used instead.",
        "low_availability": "The lidar's or sodar's availability or quality was too low.",
    }
)

FLAGS = Flags(
    {
        "out_of_range": "A value was left out as not physically possible.",
        "stuck": "A value was left out because its sensor was stuck or dead.",
        "icing": "A value was left out because of ice.",
        "spike": "A value was left out as a spike.",
        "twin_disagreement": "A cup was left out because it disagreed with its twin.",
        "excluded": "A value was left out by the exclusions file.",
        "waked": "A speed comes from a cup in the mast's wake, for want of another.",
        "off_grid": "The stamp lay between periods, and was moved to the nearest.",
        "repeated": "The files give this period more than once; it counts once.",
        "conflicting": "The repeats differ: the first value is used.",
        "missing_speed": "A height has no valid speed.",
        "no_stability": "Neither Richardson number nor an Obukhov channel gives a class.",
        "weak_shear": "The two cups differ by under 0.5 m/s, so the gradient number means little.",
        "supercritical": "The gradient number is too large to give an L: very stable.",
        "supercritical_bulk": "The bulk number is too large to give an L.",
        "bulk_stability": "The class comes from the bulk route.",
        "channel_stability": "The class comes from an Obukhov channel.",
        "no_profile": "No fit: too few heights are left, or one is too calm or alone in a wake.",
        "negative_shear": "The speed does not rise with height: no z0, u* or Deaves-Harris fit.",
        "near_roughness": "The lowest fitted height is under 20 z0, below the log law's range.",
        "beyond_similarity": "z/L at the top lies outside the flux-profile functions' range.",
        "above_boundary_layer": "The top lies above the Deaves-Harris depth, where shear ends.",
        "hub_fallback": "The law did not apply at a hub height, so the mean exponent was used.",
        "partial_profile": "A height is missing, so shear and hub speeds come from the others.",
        "hub_out_of_range": "A hub speed was withheld as not physically possible.",
        "low_availability": "A value was left out for its low availability or quality.",
    }
)
