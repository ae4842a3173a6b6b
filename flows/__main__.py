"""python -m mastflow.flows"""

from .cli import main

main()
