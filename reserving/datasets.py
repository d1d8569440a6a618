"""Tables printed in the papers."""

import numpy as np

from reserving.triangle import Triangle

_SWISS_PAYMENTS = """
17841110 7442433  895413 407744 207130  61569  15978  24924  1236 15643 321
19519117 6656520  941458 155395  69458  37769  53832 111391 42263 25833
19991172 6327483 1100177 279649 162654  70000  56878   9881 19656
19305646 5889791  793020 309042 145921  97465  27523  61920
18291478 5793282  689444 288626 345524 110585 115843
18832520 5741214  581798 248563 106875  94212
17152710 5908286  524806 230456 346904
16615059 5111177  553277 252877
16835453 5001897  489356
"""
_SWISS_COUNTS = """
6229 3500 425 134 51 24 13 12 6 4 1
6395 3342 402 108 31 14 12  5 6 5
6406 2940 401  98 42 18  5  3 3
6148 2898 301  92 41 23 12 10
5952 2699 304  94 49 22  7
5924 2692 300  91 32 23
5545 2754 292  77 35
5520 2459 267  81
5390 2224 223
"""
_SWISS_CLAIMS = (112953, 110364, 105400, 102067, 99124, 101460, 94753, 92326, 89545)


def swiss_motor() -> Triangle:
    """Swiss motor, 9×11: payments, their numbers, and reported claims as exposure.

    The data of Wüthrich (2003), as printed by Boucher & Davidov (2012).
    """
    return Triangle(_padded(_SWISS_PAYMENTS), counts=_padded(_SWISS_COUNTS), exposure=_SWISS_CLAIMS)


def _padded(text: str) -> list[list[float]]:
    rows = [[float(word) for word in line.split()] for line in text.strip().splitlines()]
    return [row + [np.nan] * (len(rows[0]) - len(row)) for row in rows]
