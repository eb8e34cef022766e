"""Reads EPANET's ``.inp`` files. docs/networks.md says how each section is treated."""

from surge.readers.epanet.reader import InpFile, read_inp

__all__ = ["InpFile", "read_inp"]
