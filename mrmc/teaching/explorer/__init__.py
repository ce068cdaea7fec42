"""Charts with controls. Python computes the numbers, and the page draws them.

`core` is the explorer, and `controls` its inputs. `specs` styles its charts, and `tables` packs
its numbers. `stored` puts it in a built page, and `live` under a kernel; both draw with
``explorer.js``. `flipbook` serves a function that draws with matplotlib.
"""

from mrmc.teaching.explorer.controls import Buttons, Choice, Samples, Slider
from mrmc.teaching.explorer.core import STATIC, Explorer
from mrmc.teaching.explorer.flipbook import MOST_FRAMES
from mrmc.teaching.explorer.model import Script

__all__ = ["MOST_FRAMES", "STATIC", "Buttons", "Choice", "Explorer", "Samples", "Script", "Slider"]
