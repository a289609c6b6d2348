"""Strips, which are joined from a mosaic's patches or a stripmap's sections."""
