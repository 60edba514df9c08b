"""Radios: SoapySDR devices, their profiles and freshness rules, and a simulated one."""
