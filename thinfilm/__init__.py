"""Thin films: the paper's shallow layer on a rotating plate, (1) and (46), and a falling film.

It uses only the public calls of `reduction`, so it also serves as an example of them.

>>> print(slow_pde(order=2).coefficient("h", "h_xx"))
b*g/(b**2 + f**2)
"""

from thinfilm.appendix import Appendix, appendix
from thinfilm.falling import falling_film
from thinfilm.layer import slow_pde, system

__all__ = ["Appendix", "appendix", "falling_film", "slow_pde", "system"]
