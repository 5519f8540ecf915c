"""Synthesisable Verilog and SystemVerilog. slang elaborates a design, and we turn it into gates."""

from mvlrel.formats.netlists.verilog.design import read

__all__ = ["read"]
