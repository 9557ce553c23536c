from tests.shoots import Card, found_on

SEEDS = range(1000, 1020)


def test_brackets_come_out_exactly_and_no_burst_or_focus_stack_is_taken_for_one(tmp_path):
    brackets, missed, taken = 0, [], set()
    for seed in SEEDS:
        (tmp_path / str(seed)).mkdir()
        card = Card(tmp_path / str(seed), seed).fill()
        found = found_on(card)
        brackets += len(card.brackets)
        missed += [(seed, names) for names in card.brackets if names not in found]
        taken |= {card.others.get(name) for names in found for name in names}
    assert brackets > 200
    assert len(missed) <= 0.01 * brackets, missed
    assert not taken & {"burst", "focus stack", "snapshot"}
