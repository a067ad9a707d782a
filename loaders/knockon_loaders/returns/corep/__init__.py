"""COREP: large exposures (C 27.00 to C 29.00), with capital and RWA (C 01.00 and C 02.00)."""
