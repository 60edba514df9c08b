"""The logs of rtl_power, hackrf_sweep and soapy_power."""
