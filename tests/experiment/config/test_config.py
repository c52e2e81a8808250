from pathlib import Path

import pytest

from ijsp_cli import InputError
from ijsp_cli.cli.options import assignments, given
from ijsp_cli.cli.sources import read_config
from ijsp_cli.experiment.config.experiment import from_config
from ijsp_cli.formats.bundled import CONFIGS
from ijsp_cli.solvers.base import Stop
from tests.commands import write

START = "instances: [ft06]\n"
BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9))


def plans(text, **options):
    return from_config(write("c.yaml", text), given(**options)).plans


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (START + "seed: 3", "line 2: unknown key 'seed'; did you mean 'seeds'"),
        (
            START + "params:\n  populaton: 5",
            "line 3: unknown key 'populaton'; did you mean 'population'",
        ),
        (
            START + "params:\n  crossover: jax",
            "line 3: crossover cannot be 'jax': did you mean 'jox'",
        ),
        (START + "algorithm: memtic", "line 2: .*did you mean 'memetic'"),
        (START + "seeds: 1\nseeds: 2", "line 3: the key 'seeds' is repeated; first on line 2"),
        (START + "variants:\n  a: {}\n  a: {}", "line 4: the key 'a' is repeated"),
        (START + "variants:\n  a:\n    rankin: mp", "line 4: .*did you mean 'ranking'"),
        (START + "variants:\n  a: {stop: {stall: 0}}", "line 3: stall cannot be '0'"),
        (START + "params: {mutation_rate: 1.5}", "line 2: mutation_rate cannot be '1.5'"),
        (START + "params: {population: 2.5}", "line 2: population cannot be '2.5'"),
        (START + "params: {population: }", "line 2: population cannot be empty"),
        (START + "params: {generations: 5}", "line 2: generations is no parameter"),
        (START + "params: 5", "line 2: 'params' must hold keys and values"),
        (START + "stop: {time_limit: nan}", "line 2: time_limit cannot be 'nan'"),
        (START + "seeds: yes", "line 2: seeds cannot be 'yes'"),
        (START + "seeds:\n- 1\n- 1", "line 4: seed 1 is listed twice"),
        (START + "seeds: 1e9", "line 2: seeds cannot be"),
        (START + "robustness:\n  scenario: 5", "line 3: .*did you mean 'scenarios'"),
        ("instances:\n- ft06\n- ft100", "line 3: 'ft100' is no file.*did you mean 'ft10'"),
        ("instances: [ta71]\nparams: {population: 1e6}", "line 2: .*past the limit of 100,000,000"),
        ("seeds: 3", "line 1: no instances"),
        ("", "line 1: expected keys"),
        (START + "params:\n\tpopulation: 5", "line 3: not valid YAML.*not tabs"),
        (START + "---\nseeds: 2", "line 3: a second YAML document"),
        (START + "name: !!python/name:os.getcwd", "line 2: the tag .* is not supported"),
        (START + "name: " + "[" * 30, "line 2: nested past the limit"),
        (START + "name: &a [*a]", r"line 2: \*a is not defined"),
        ("# " + "Łódź" * 20 + "\nname: \x07\n" + "\n" * 50, "line 2: not valid YAML"),
        (START + "# a\u2028\u2028\nseed: 3", "line 3: unknown key"),
        (BOMB, "line 6: past the limit of 50,000 values"),
    ],
    ids=lambda value: value[-30:],
)
def test_bad_configs_name_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"^c.yaml, {message}"):
        read_config(write("c.yaml", text), given())


def test_values_mean_what_their_field_expects():
    """YAML 1.1 would read the name as False, 010 as 8, and 1e3 as text."""
    text = (
        START
        + "variants:\n  no: {seeds: [010], stop: {generations: 1e3}, params: {write_back: no}}"
    )
    plan = plans(text)["no"]
    assert (plan.seeds, plan.variant.stop.generations, plan.variant.params["write_back"]) == (
        [10],
        1000,
        False,
    )


def test_options_override_variants_and_variants_the_top():
    text = START + (
        "algorithm: ga\nranking: pd\n"
        "params: {population: 10, crossover: gox}\nstop: {generations: 9}\n"
        "variants:\n  a: &a {params: {population: 20}}\n  b: {<<: *a, stop: {stall: 4}, seeds: 2}\n"
        "  c: {algorithm: memetic}\n"
    )
    a, b, c = (plan.variant for plan in plans(text).values())
    assert (a.ranking, a.params["population"], a.params["crossover"]) == ("mp", 20, "gox")
    assert (a.stop, b.stop, b.params) == (Stop(generations=9), Stop(stall=4), a.params)
    assert c.params["population"] is None, "the GA's parameters are not the memetic solver's"
    plan = plans(text, seeds="3", stop=given(time_limit="2"), params=assignments(["population=6"]))[
        "b"
    ]
    assert (plan.seeds, plan.variant.params["population"]) == ([0, 1, 2], 6)
    assert plan.variant.stop == Stop(stall=4, time_limit=2)


def test_any_stop_drops_the_default():
    assert plans(START)["ga"].variant.stop == Stop(generations=500)
    assert plans(START, stop=given(stall="25"))["ga"].variant.stop == Stop(stall=25)
    assert [len(plans(START, algorithm=name)[name].seeds) for name in ("ga", "cpsat")] == [30, 1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_paths_start_at_the_config_in_any_encoding(encoding):
    write("study/größe.txt", "1 1\n0 5\n")
    config = write("study/c.yaml", "# café\r\ninstances:\xa0[größe.txt]\r\n".encode(encoding))
    assert from_config(config, given()).runs()[0].instance.name == "größe"


@pytest.mark.parametrize("name", [path.name for path in CONFIGS.glob("*.yaml")])
def test_shipped_configs_are_found_from_anywhere(name):
    assert from_config(Path("configs", name), given()).runs()
