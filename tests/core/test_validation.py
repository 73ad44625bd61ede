import pytest

import mdp_maint as mm

GROUP = {"name": "vans", "cost": 5, "unavailability": 0.1}


def places_of_faults(groups):
    with pytest.raises(mm.InputError) as raised:
        mm.load("destroyer_fleet", {"groups": groups})
    return [fault.place.rpartition(", ")[2] for fault in raised.value.faults]


def test_a_list_is_not_called_too_short_because_its_entries_have_faults():
    assert places_of_faults([GROUP | {"colour": "red"}]) == ["groups.0.colour"]


def test_an_empty_list_is_too_short():
    assert places_of_faults([]) == ["groups"]
