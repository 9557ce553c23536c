"""Colour management: a picture's pixels are converted to the colour space that the screen takes them in.

macOS converts from a space that the window declares. Windows and X11 only say what each monitor's profile is.
Under Wayland, and wherever there is no profile, the screen is taken for sRGB.
"""

import ctypes
import sys
from contextlib import suppress
from ctypes import POINTER, byref, c_int, c_long, c_ubyte, c_ulong, c_void_p
from functools import cache

import numpy as np
from PySide6.QtGui import QColorSpace, QGuiApplication, QImage, QPixmap, QSurfaceFormat
from PySide6.QtWidgets import QWidget

from ces_app.photos.colour import DISPLAY_P3, SRGB, ColourSpace, Primaries, icc_profile

_LARGEST_PROFILE = 1 << 24
_by_screen: dict[str, QColorSpace] = {}


def declare_colour_space() -> None:
    """Call this before the application is made. Display P3 is the gamut of Apple's own screens."""
    if sys.platform == "darwin":
        surface = QSurfaceFormat.defaultFormat()
        surface.setColorSpace(qt_space(DISPLAY_P3))
        QSurfaceFormat.setDefaultFormat(surface)


@cache
def qt_space(primaries: Primaries) -> QColorSpace:
    if primaries == SRGB:
        return QColorSpace(QColorSpace.NamedColorSpace.SRgb)
    return QColorSpace.fromIccProfile(icc_profile(ColourSpace(primaries)))


def screen_space(widget: QWidget) -> QColorSpace:
    if (declared := QSurfaceFormat.defaultFormat().colorSpace()).isValid():
        return declared
    if (name := widget.screen().name()) not in _by_screen:
        profile = monitor_profile(widget)
        space = QColorSpace.fromIccProfile(profile) if profile else QColorSpace()
        is_usable = space.isValidTarget() and space.colorModel() == QColorSpace.ColorModel.Rgb
        _by_screen[name] = space if is_usable else qt_space(SRGB)
    return _by_screen[name]


def pixmap(pixels: np.ndarray, screen: QColorSpace, primaries: Primaries = SRGB) -> QPixmap:
    """From contiguous 8-bit RGB with sRGB's curve."""
    height, width = pixels.shape[:2]
    image = QImage(pixels.data, width, height, 3 * width, QImage.Format.Format_RGB888)
    if qt_space(primaries) != screen:
        image = image.convertToFormat(QImage.Format.Format_RGB32)
        image.applyColorTransform(qt_space(primaries).transformationToColorSpace(screen))
    return QPixmap.fromImage(image)


def monitor_profile(widget: QWidget) -> bytes | None:
    with suppress(OSError):
        if QGuiApplication.platformName() == "xcb":
            return _x11_profile(QGuiApplication.screens().index(widget.screen()))
        if sys.platform == "win32" and QGuiApplication.platformName() == "windows":
            from ces_app.base import windows

            path = windows.monitor_profile(widget.window().winId())
            return path.read_bytes() if path else None
    return None


def _x11_profile(monitor: int) -> bytes | None:
    """A property of the root window, by the "ICC Profiles in X" convention."""
    x11 = ctypes.CDLL("libX11.so.6")
    x11.XOpenDisplay.restype = c_void_p
    x11.XInternAtom.restype = x11.XDefaultRootWindow.restype = c_ulong
    if not (display := c_void_p(x11.XOpenDisplay(None))):
        return None
    name = x11.XInternAtom(display, b"_ICC_PROFILE_%d" % monitor if monitor else b"_ICC_PROFILE", False)
    root, words = c_ulong(x11.XDefaultRootWindow(display)), c_long(_LARGEST_PROFILE // 4)
    kind, bits, count, rest, data = c_ulong(), c_int(), c_ulong(), c_ulong(), POINTER(c_ubyte)()
    answers = map(byref, (kind, bits, count, rest, data))
    x11.XGetWindowProperty(display, root, c_ulong(name), c_long(0), words, False, c_ulong(0), *answers)
    profile = ctypes.string_at(data, count.value) if bits.value == 8 else None
    x11.XFree(data)
    x11.XCloseDisplay(display)
    return profile
