import pytest

import mdp_maint as mm

ROUNDED = {
    "overhaul": (
        "from,to,probability\ngood,good,0.33\ngood,failed,0.66\n",
        lambda path: mm.OverhaulModel(
            life=3,
            conditions=["good", "failed"],
            transitions=path,
            costs={"scheduled": 1, "unscheduled": 2},
        ),
    ),
    "mdp": (
        "state,action,next,probability,cost\na,go,a,0.33,1\na,go,b,0.66,1\nb,go,a,1,0\n",
        lambda path: mm.MdpModel(transitions=path, discount=0.9),
    ),
}


@pytest.mark.parametrize("kind", ROUNDED)
def test_a_warning_names_its_own_file_after_an_equal_one_was_read(tmp_path, kind):
    text, build = ROUNDED[kind]
    for name in ("first.csv", "second.csv"):
        (tmp_path / name).write_text(text)
        (warning,) = build(tmp_path / name).warnings
        assert name in warning


def test_load_refuses_a_model_of_another_kind_than_is_asked_for():
    assert mm.load("compressor", kind="mdp").kind == "mdp"
    with pytest.raises(mm.InputError, match=r"found 'mdp'.*kind 'fleet'"):
        mm.load("compressor", kind="fleet")
