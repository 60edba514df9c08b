import pytest

from recency.recordings.iq.names import name_facts


@pytest.mark.parametrize(
    ("name", "rate_hz", "center_hz"),
    [
        ("g001_433.92M_250k.cu8", 250e3, 433.92e6),
        ("G001_433.92m_250K.CU8", 250e3, 433.92e6),
        ("g092_868M_2048k_STEREO.wav", 2.048e6, 868e6),
        ("rtlsdr_868.950M_1M6_samples2.cu8", 1.6e6, 868.95e6),
        ("x_433M92_1M024.cu8", 1.024e6, 433.92e6),
        ("x_433,92MHz_2.4Msps.cs8", 2.4e6, 433.92e6),
        ("wifi_2.437G_20M.cs8", 20e6, 2.437e9),
        ("wifi_2437M_20M.cs8", 20e6, 2.437e9),
        ("lora 868.1 MHz 1 Msps.cf32", 1e6, 868.1e6),
        ("x_fc915M_fs2M_bw1.75MHz.cs8", 2e6, 915e6),
        ("x_freq=433920000_rate=2.4e6.cs8", 2.4e6, 433.92e6),
        ("x_20Msps_10MHz_2412MHz.cs16", 20e6, 2.412e9),
        ("gqrx_20240101_120000_144500000_1800000_fc.raw", 1.8e6, 144.5e6),
        ("sigdigger_20240101_120000Z_2400000_1090000000_float32_iq.raw", 2.4e6, 1.09e9),
        ("HackRF-20240101_120000-2_45GHz-2_5MSps-2_5MHz.complex16s", 2.5e6, 2.45e9),
        ("HackRF-20240101_120000-433_920MHz-2MSps-2MHz.complex16s", 2e6, 433.92e6),
        ("HackRF_20240101_120000Z_433920kHz_IQ.wav", None, 433.92e6),
        ("SDRSharp_20240101_120000Z_7100000Hz_IQ.wav", None, 7.1e6),
        ("HDSDR_20240101_120000Z_7100kHz_RF.wav", None, 7.1e6),
        ("baseband_137100000Hz_12-00-00_01-01-2024.wav", None, 137.1e6),
        ("2024-01-01_12-00-00_6000000SPS_1701300000Hz.cs16", 6e6, 1701.3e6),
        ("1090M_2000k/capture.cu8", None, None),
    ],
)
def test_names(name, rate_hz, center_hz):
    facts = name_facts(name)
    assert (facts.rate_hz, facts.center_hz) == (rate_hz, center_hz)


@pytest.mark.parametrize(
    "name",
    [
        "f007th_10ms_30min.data",
        "20240101_120000.cu8",
        "fob_433_92MHz.cu8",
        "x_2_4Msps.cu8",
        "x_7100k_48k.cs16",
        "x_14M_20M.cs16",
        "x_433MHz_to_868MHz.cu8",
    ],
)
def test_a_name_that_could_mean_two_things_says_nothing(name):
    facts = name_facts(name)
    assert (facts.rate_hz, facts.center_hz) == (None, None)


@pytest.mark.parametrize(
    ("name", "format_"),
    [("gps_cf32.iq", "cf32"), ("usrp.sc16.dat", "cs16"), ("cf32_as.cu8", "cu8"), ("x.iq", "None")],
)
def test_formats(name, format_):
    assert str(name_facts(name).format) == format_
