"""The options that say how to read an input, one for each key of `ReadOptions`."""

from pathlib import Path
from typing import Annotated

import typer

RatioOption = Annotated[
    str | None,
    typer.Option(metavar="K", help="What high is worth when low is 1, for labels [default: 2]."),
]
HighOption = Annotated[
    str | None, typer.Option(metavar="LABELS", help="The labels that are high, as in yes,maybe.")
]
ThresholdOption = Annotated[
    str | None, typer.Option(metavar="X", help="Count ratings of X and above as high.")
]
WeightsOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table or JSON of weights; or a list: 2,1.")
]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The encoding, if not Unicode, as in cp1252.")
]
DecimalOption = Annotated[
    str | None, typer.Option(metavar="MARK", help="The decimal mark in 1,234: point or comma.")
]
SheetOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="The sheet to read, if a workbook has several.")
]
