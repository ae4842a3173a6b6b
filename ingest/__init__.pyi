from .datasets.mast import read_mast
from .datasets.sonic import read_sonic

__all__ = ["read_mast", "read_sonic"]
