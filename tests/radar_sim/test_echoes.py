from functools import cache, partial
from itertools import islice
from threading import Event

import numpy as np
import pytest

from radar_sim.control.motion_compensation import PulseParameters
from radar_sim.echoes.cloud import Cloud
from radar_sim.echoes.clutter import fast_echoes
from radar_sim.echoes.direct import direct_echoes
from radar_sim.model.constants import RAD_PER_M_HZ
from radar_sim.model.phase_history import PhaseHistory
from radar_sim.numerics.ahead import in_order
from radar_sim.numerics.nonuniform import FourierSum, spread
from radar_sim.numerics.phasor import phasor
from radar_sim.radar import illuminate
from realtime.pipeline.stages import radar
from realtime.scenario.reader import read_scenario
from realtime.scenario.sortie import Sortie
from realtime.scenario.world import build_scene, fly
from tests.support.flights import frames_of, messages_after, point_scenario


def error_db(found, exact):
    return 20 * np.log10(np.linalg.norm(found - exact) / np.linalg.norm(exact))


@cache
def first_batch(*overrides):
    """The first two bursts, which the radar takes together."""
    sortie = Sortie(read_scenario("default", overrides))
    compensator = sortie.first_aperture()
    bursts = PulseParameters.join(list(islice(compensator.bursts(), 2)))
    return illuminate(bursts, compensator.aperture, sortie.flight)


def test_phasor_matches_the_library_even_after_many_cycles():
    for cycles in np.random.default_rng(0).uniform(-1e6, 1e6, 200):
        assert phasor(cycles) == pytest.approx(np.exp(2j * np.pi * cycles), abs=2e-6)


@pytest.mark.parametrize("spans", [(8, 80), (0, 80), (80, 0.1), (0, 0), (30, 3000)])
def test_fourier_sum_matches_the_direct_sum(spans):
    rng = np.random.default_rng(0)
    places = [[-3], [10]] + rng.random((2, 400)) * np.array(spans)[:, None]
    values, rates_rad = rng.standard_normal((2, 400), np.float32), rng.uniform(-4, 4, (2, 300))
    total = FourierSum(np.array([places.min(axis=1), places.max(axis=1)]), rates_rad)
    spread(total.grid, total.layout, places, values, 400)
    assert error_db(total.finish(), np.exp(-1j * rates_rad.T @ places) @ (values[0] + 1j * values[1])) < -59


def test_direct_echoes_of_many_moving_points_match_a_plain_sum():
    pulses, rng = first_batch()[:5], np.random.default_rng(0)
    position_m, amplitude = rng.uniform(-100, 100, (70, 5, 3)), rng.random(70)
    front_end, plain = pulses.front_end, 0
    offsets = np.arange(front_end.samples) - front_end.samples // 2
    wavenumbers_rad_m = RAD_PER_M_HZ * (pulses.center_frequency_hz + np.outer(offsets, pulses.frequency_step_hz))
    for place_m, strength in zip(position_m, amplitude, strict=True):
        further_m, gain = pulses.sight(place_m)
        phase_rad = front_end.video_phase_rad_m2 * further_m**2 - wavenumbers_rad_m * further_m
        plain += strength * gain * front_end.video_gain(further_m) * np.exp(1j * phase_rad)
    assert error_db(direct_echoes(pulses, position_m, amplitude), plain.T) < -120


def test_a_direct_echo_follows_the_documented_equation():
    pulses = first_batch()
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
        (("radar.resolution_m=0.1",), 20),
    ],
    ids=["default", "rough", "wideband", "uncompensated", "laid over beyond Nyquist", "fixed beam", "fine"],
)
@pytest.mark.parametrize("count", [1, 700])
def test_fast_clutter_is_within_55_db_of_the_direct_sum(overrides, height_m, count):
    rng = np.random.default_rng(count)
    position_m = rng.uniform([[-100], [-100], [0]], [[100], [100], [height_m]], (3, count)).astype(np.float32)
    amplitude = (rng.standard_normal(count) + 1j * rng.standard_normal(count)).astype(np.complex64)
    pulses = first_batch(*overrides)
    position_m[0] += pulses.antenna_m[0, 0] * ("mode=stripmap" in overrides)
    exact = direct_echoes(pulses, position_m.T.astype(float), amplitude)
    assert error_db(fast_echoes(pulses, Cloud.of(position_m, amplitude)), exact) < -55


@pytest.mark.parametrize("of_nyquist", [0.87, -0.95, 1.1, -1.5, 2.2, 3.1])
def test_the_video_filter_dims_and_aliases_clutter_as_it_does_a_point(of_nyquist):
    pulses = first_batch("mode=stripmap", "scene.extent_m=60")
    north_m = of_nyquist * np.pi / (RAD_PER_M_HZ * pulses.frequency_step_hz[0]) / np.cos(np.radians(30))
    position_m, amplitude = np.array([[pulses.antenna_m[0, 0]], [north_m], [1]], np.float32), np.ones(1)
    exact = direct_echoes(pulses, position_m.T.astype(float), amplitude)
    error = fast_echoes(pulses, Cloud.of(position_m, amplitude)) - exact
    assert np.linalg.norm(error) < 10 ** (-55 / 20) * max(np.linalg.norm(exact), 0.003 * np.sqrt(exact.size))


def test_the_outline_of_a_cloud_holds_every_scatterer():
    position_m = np.random.default_rng(0).normal(0, [[90], [20], [5]], (3, 3000))
    cloud = Cloud.of(position_m, np.ones(3000))
    beyond_m = np.linalg.norm(position_m[..., None] - cloud.centres_m[:, None], axis=0) - cloud.radii_m
    assert beyond_m.min(axis=1).max() < 1e-4


def test_one_bright_scatterer_far_from_the_rest_is_as_exact():
    rng = np.random.default_rng(0)
    position_m, amplitude = rng.uniform(-5, 5, (3, 3000)).astype(np.float32), np.full(3000, 1e-3, np.complex64)
    position_m[:, 1], amplitude[1] = (-95, 90, 3), 1
    pulses, cloud = first_batch(), Cloud.of(position_m, amplitude)
    assert error_db(fast_echoes(pulses, cloud), direct_echoes(pulses, position_m.T.astype(float), amplitude)) < -55


def test_jobs_run_together_and_come_back_in_order_with_few_drawn_ahead():
    second_is_done, drawn = Event(), []

    def job(number):
        if number == 0:
            assert second_is_done.wait(60)
        if number == 1:
            second_is_done.set()
        return 6 // (3 - number)

    results = in_order((drawn.append(number) or partial(job, number) for number in range(100)), 2)
    assert list(islice(results, 3)) == [2, 3, 6]
    with pytest.raises(ZeroDivisionError):
        next(results)
    assert len(drawn) == 6


def test_the_samples_do_not_depend_on_the_number_of_threads():
    def samples(threads):
        sortie = Sortie(read_scenario("default", ["scene.extent_m=40", "scene.scatterers=2000", "ins.grade=perfect"]))
        messages = fly(sortie, build_scene(sortie), sortie.navigation(), 0, 0.0, threads)
        return np.hstack([m.samples.ravel() for m in islice(messages, 40) if isinstance(m, PhaseHistory)])

    assert np.array_equal(samples(1), samples(3))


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
