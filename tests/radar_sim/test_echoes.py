import numpy as np
import pytest

from radar_sim.echoes.clutter import fast_echoes
from radar_sim.echoes.direct import direct_echoes
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.numerics.nonuniform import fourier_sum
from radar_sim.numerics.phasor import phasor
from radar_sim.radar import illuminate
from realtime.pipeline.stages import radar
from realtime.scenario.reader import read_scenario
from realtime.scenario.sortie import Sortie
from tests.support.flights import frames_of, messages_after, point_scenario


def error_db(found, exact):
    return 20 * np.log10(np.linalg.norm(found - exact) / np.linalg.norm(exact))


def first_burst(*overrides):
    sortie = Sortie(read_scenario("default", overrides))
    compensator = sortie.first_aperture()
    return illuminate(next(compensator.bursts()), compensator.aperture, sortie.flight)


def test_phasor_matches_the_library_even_after_many_cycles():
    for cycles in np.random.default_rng(0).uniform(-1e6, 1e6, 200):
        assert phasor(cycles) == pytest.approx(np.exp(2j * np.pi * cycles), abs=2e-6)


def test_fourier_sum_matches_the_direct_sum():
    rng = np.random.default_rng(0)
    places = rng.uniform([[-3], [10]], [[5], [90]], (2, 400)).astype(np.float32)
    amplitude = np.exp(2j * np.pi * rng.random(400)).astype(np.complex64)
    rates_rad = rng.uniform(-4, 4, (2, 300))
    assert error_db(fourier_sum(places, amplitude, rates_rad), np.exp(-1j * rates_rad.T @ places) @ amplitude) < -60


def test_a_direct_echo_follows_the_documented_equation():
    pulses = first_burst()
    front_end, place_m = pulses.front_end, np.array([30.0, 80.0, 4.0])
    echo = direct_echoes(pulses, place_m[None], np.ones(1))[5]
    c = 299_792_458.0
    differential_m = np.linalg.norm(pulses.antenna_m[5] - place_m) - pulses.reference_range_m[5]
    hz = pulses.center_frequency_hz[5] + (np.arange(len(echo)) - len(echo) // 2) * pulses.frequency_step_hz[5]
    expected = np.exp(4j * np.pi * (front_end.chirp_rate_hz_s * differential_m**2 / c**2 - hz * differential_m / c))
    assert np.abs(np.angle(echo / expected)).max() < 5e-6
    assert 0.5 < np.abs(echo).mean() < 0.95


@pytest.mark.parametrize(
    ("overrides", "height_m"),
    [
        ((), 10),
        (
            ("geometry.squint_deg=45", "flight.cross_track_accel_m_s2=2.5", "flight.turbulence_m=2", "ins.grade=mems"),
            60,
        ),
        (("radar.center_frequency_hz=1.25e9", "geometry.slant_range_m=1000", "radar.resolution_m=0.5"), 10),
        (("radar.compensation={prf=false, start_frequency=false, sample_period=false}", "geometry.squint_deg=30"), 10),
        (("geometry.depression_deg=70",), 80),
        (("mode=stripmap", "scene.extent_m=60"), 10),
    ],
    ids=["default", "rough", "wideband", "uncompensated", "laid over beyond Nyquist", "fixed beam"],
)
@pytest.mark.parametrize("count", [1, 150])
def test_fast_clutter_is_within_55_db_of_the_direct_sum(overrides, height_m, count):
    rng = np.random.default_rng(count)
    position_m = rng.uniform([[-100], [-100], [0]], [[100], [100], [height_m]], (3, count)).astype(np.float32)
    amplitude = (rng.standard_normal(count) + 1j * rng.standard_normal(count)).astype(np.complex64)
    pulses = first_burst(*overrides)
    position_m[0] += pulses.antenna_m[0, 0] * ("mode=stripmap" in overrides)
    exact = direct_echoes(pulses, position_m.T.astype(float), amplitude)
    assert error_db(fast_echoes(pulses, position_m, amplitude), exact) < -55


def test_the_same_seed_gives_the_same_samples():
    def samples(seed):
        scenario = read_scenario("default", [f"seed={seed}", "scene.extent_m=40", "scene.scatterers=2000"])
        return next(m for m in messages_after(radar, scenario) if isinstance(m, PhaseHistory)).samples

    assert np.array_equal(samples(1), samples(1))
    assert not np.allclose(samples(1), samples(2))


def test_noise_is_as_bright_as_ground_of_the_noise_equivalent_reflectivity():
    (frame,) = frames_of(point_scenario([], 40, radar={"noise_equivalent_sigma0_db": -30}))
    cell_m2 = np.prod(frame.resolution_m * 1.237 / 1.184)  # noise width over 3 dB width, for this window
    assert 10 * np.log10(np.mean(np.abs(frame.image) ** 2) / cell_m2) == pytest.approx(-30, abs=0.4)


def test_the_converter_gives_as_many_levels_as_its_bits_allow():
    scenario = point_scenario([(3, 4)], 40, radar={"adc_bits": 3})
    pulses = next(m for m in messages_after(radar, scenario) if isinstance(m, PhaseHistory))
    assert len(np.unique(pulses.samples[0].real)) == 8
