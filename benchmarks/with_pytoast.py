"""Despiking, rotation, stresses, heat flux and dissipation by pytoast-core, for comparison."""

import sys
from pathlib import Path

from pytoast.atmosphere.sonic import Sonic

files = sorted(map(str, Path(sys.argv[1]).iterdir()))
names = {"u1": "Ux", "u2": "Uy", "u3": "Uz", "Ts": "Ts"}
sonic = Sonic(files, names, fs=20, z=10.0, skiprows=[0, 2, 3])
sonic.set_preprocess_opts(
    {
        "despike": {"method": "threshold", "threshold_min": -25, "threshold_max": 25},
        "rotate": {"flow_rotation": "align_streamwise"},
    }
)
for number in range(len(files)):
    burst = sonic.load_burst(number)
    sonic.covariance(burst)
    sonic.buoyancy_flux(burst)
    sonic.dissipation(burst, 1.0, 4.0, henjes_correction=False)
