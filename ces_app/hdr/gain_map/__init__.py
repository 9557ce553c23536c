"""Gain-map JPEG (Ultra HDR and ISO 21496-1): an ordinary picture that glows on an HDR screen."""
