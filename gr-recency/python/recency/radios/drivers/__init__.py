"""One SoapySDR driver a file: how to set it up, and how to know when its samples were taken."""
