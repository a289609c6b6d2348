"""The names, arguments, flags and keys that programs rely on. Entries are added here, and never changed or removed."""

import inspect

import pytest
import typer.main

import realtime
from realtime.cli.main import app
from realtime.scenario.reader import read_scenario

_FORMING = (
    "(history, *, extent_m=None, aperture=None, algorithm='auto', autofocus='none', window='taylor-35', index=0, "
    "site=None, set=None, area_m=None, pixel_m=None, centre_m=None, look_at=None, look=None, beam_deg=None, "
    "squint_deg=None, conjugate=False, error_db=-40, height_m=None, dem=None, memory_gb=None, step_deg=None)"
)
SIGNATURES = {
    "load": "(paths, *, channel=None)",
    "form": _FORMING,
    "frames": _FORMING,
    "simulate": "(scenario='default', *, frames=None, set=None)",
    "simulate_pair": "(scenario='change', *, set=None)",
    "read_frame": "(path)",
    "PhaseHistory": "(samples=None, start_frequency_hz=None, frequency_step_hz=None, position_m=None, "
    "reference_range_m=None, time_s=None, site=None, **others)",
    "Feed": "(address, *, bind=False, keys=None)",
    "Feed.send": "(samples, position_m, time_s=None, first_pulse=None)",
    "Feed.close": "(ends_flight=True)",
    "Frame.save": "(path, *, crs=None, sigma0=False, black_db=None, white_db=None, north_up=False)",
    "Frame.plot": "(ax=None, *, black_db=None, white_db=None)",
    "Frame.to_xarray": "()",
    "Frame.measure": "(east_m, north_m, search_m=1.5)",
    "Frame.with_carrier": "()",
    "change": "(first, second, *, looks=12, **keywords)",
    "height": "(first, second, *, looks=40, least_coherence=0.6, **keywords)",
    "PairMap.save": "(path, *, crs=None)",
    "PairMap.plot": "(ax=None)",
}
EXCEPTIONS = {"InputError": ValueError, "ImagingWarning": UserWarning}
_PROCESSING = "--set --algorithm --autofocus --window --error"
_DRAWING = "--crs --sigma0=False --black --white --north-up=False"
_OUTPUT = f"--out --frames --format --workers {_DRAWING}"
_PIPELINE = "--fast=False --speed --view=False --topology"
_INPUT = "inputs --from-frame=0 --extent --step --aperture --site --channel"
_SCENE = "--area --pixel --centre/--center --look-at --look --beam --squint --conjugate=False --height --dem"
_SCENE += " --memory"
_PAIR = (
    f"first second --out --looks --frame=0 --extent --aperture --site --channel --format=npz,png --crs {_PROCESSING}"
)
COMMANDS = {
    "run": f"scenario=default --record {_PROCESSING} {_OUTPUT} {_PIPELINE}",
    "replay": f"{_INPUT} {_SCENE} --loop=False {_PROCESSING} {_OUTPUT} {_PIPELINE}",
    "form": f"{_INPUT} {_SCENE} --scheduler {_PROCESSING} {_OUTPUT}",
    "listen": f"capture --bind --connect --keys --record --extent --aperture --site {_SCENE} {_PROCESSING} {_OUTPUT} "
    "--step --view=False --topology",
    "change": f"{_PAIR} {_SCENE}",
    "height": f"{_PAIR} {_SCENE} --least-coherence",
    "example": "kind folder",
    "view": "target --compare --port --browser/--no-browser=True --host=127.0.0.1 --keys",
    "scenarios": "name",
    "plan": f"scenario=default --plot {_PROCESSING}",
    "info": "inputs --channel --plot",
    "export": f"recording out --frame=0 --aperture --site --channel {_DRAWING}",
    "quality": "frame --at --search=1.5 --json=False",
    "refocus": "frame --at --size --out --nrs",
    "qualify": "--out=qualification.html --only",
    "stage": "name --topology=topology.toml",
    "keys": "folder=keys",
}
SCENARIO_KEYS = {
    "": "seed mode frames",
    "site": "latitude_deg longitude_deg height_m",
    "radar": "center_frequency_hz resolution_m noise_equivalent_sigma0_db adc_bits range_channels beamwidth_deg prf_hz "
    "video baseline_m bandwidth_hz",
    "radar.compensation": "start_frequency start_phase prf sample_period",
    "geometry": "slant_range_m depression_deg squint_deg look altitude_m",
    "flight": "path start_s stop_s speed_m_s heading_deg cross_track_accel_m_s2 turbulence_m vibration_m vibration_hz",
    "second_pass": "map baseline_m ahead_m traces is_flown",
    "ins": "grade lever_arm_m",
    "scene": "kind picture_scale extent_m scatterers points terrain vehicles",
    "processing": "algorithm autofocus window focus_vectors subaperture_pulses overlap azimuth_tiers range_tiers looks "
    "error_db frames_per_s focused_arrays",
}
CHOICES = {
    "processing.algorithm": "auto osa pfosa tsa pfa bp ffbp ssc doppler",
    "processing.autofocus": "none ml eigenvector pwe pwe-range track",
}
SCENARIOS = (
    "change height apq-102 default desert drone hills l-band mosaic mountain mover points stripmap turn uhf vhf ysar "
    "video"
)


def arguments(signature):
    return [(each.name, each.kind, each.default) for each in signature.parameters.values() if each.name != "self"]


def test_the_public_names_are_the_pinned_ones():
    assert set(realtime.__all__) == {name.partition(".")[0] for name in (*SIGNATURES, *EXCEPTIONS)}
    for name, base in EXCEPTIONS.items():
        assert issubclass(getattr(realtime, name), base)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_takes_its_pinned_arguments(name):
    function = realtime
    for part in name.split("."):
        function = getattr(function, part)
    pinned = eval(f"lambda {SIGNATURES[name][1:-1]}: None")
    assert arguments(inspect.signature(function)) == arguments(inspect.signature(pinned))


def test_the_commands_take_their_pinned_flags():
    def spelt(parameter):
        default = "" if parameter.default is None else f"={parameter.default}"
        return "/".join(parameter.opts + parameter.secondary_opts) + default

    found = {
        name: {spelt(parameter) for parameter in command.params if not getattr(parameter, "hidden", False)}
        for name, command in typer.main.get_command(app).commands.items()
    }
    assert found == {name: set(flags.split()) for name, flags in COMMANDS.items()}


@pytest.mark.parametrize("table", SCENARIO_KEYS)
def test_a_scenario_table_has_its_pinned_keys(table):
    content = read_scenario().model_dump()
    for part in filter(None, table.split(".")):
        content = content[part]
    assert {key for key, value in content.items() if not isinstance(value, dict)} == set(SCENARIO_KEYS[table].split())


def test_every_pinned_choice_and_built_in_scenario_is_still_offered():
    for key, names in CHOICES.items():
        for name in names.split():
            assert name in read_scenario("stripmap", [f"{key}={name}"]).model_dump()["processing"].values()
    assert all(read_scenario(name).frames for name in SCENARIOS.split())
