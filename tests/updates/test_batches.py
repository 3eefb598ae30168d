"""What one batch does and says, and what goes on beside it."""

import shutil

import pytest

import hornbeam
from hornbeam import Model
from hornbeam.api import runners
from hornbeam.store.amendments import basis_of
from tests.batch import town
from tests.service.harness import QUERIES
from tests.updates.facts import fact, facts_of, splits_of
from tests.worlds import Quiet


def test_the_reply_counts_each_outcome_and_a_repeat_changes_nothing(toy):
    (kept, dropped, both), held_out, before = sorted(facts_of(toy))[:3], splits_of(toy)["test"][0], toy.pinned()
    batch = [fact(1), fact(1), ("e1", "likes", "e2"), kept, both, held_out], [dropped, both, fact(2)]
    described = {"labels": {"new1": "The first", "likes": "is fond of"}, "types": {"new1": "Person"}}
    result = toy.update(*batch, **described)
    assert result == hornbeam.UpdateResult(toy.version, 3, 2, 1, 1, 1, 1, 1, 2, 1)
    assert toy.version != before.version
    assert toy.update(*batch, **described) == hornbeam.UpdateResult(result.version, 0, 5, 0, 2, 0, 0, 0, 0, 0)
    for model in toy, Model.open(toy._snapshot.folder):
        assert (model.label("new1"), model.label("likes")) == ("The first", "is fond of")
        assert [(each.name, each.types) for each in model.search("the first")] == [("new1", ["Person"])]
        assert model.info().drift == hornbeam.Drift(3, 1, 4 / before.info().train_triples, None, 0)
        assert held_out not in splits_of(model)["test"]
    assert before.info().drift is None
    assert dropped in facts_of(before)


def test_a_name_without_a_triple_is_unknown(toy):
    toy.update([fact(1), ("e1", "likes", "e2")])
    toy.update(remove=[fact(1), ("e1", "likes", "e2")])
    assert [answer.error.kind for answer in toy.predict([("new1", "r0"), ("e1", "likes")])] == ["entity", "relation"]
    assert not {"new1", "likes"} & {each.name for text in ("new1", "likes") for each in toy.search(text)}


@pytest.mark.usefixtures("short_log")
def test_a_conditional_batch_with_a_key_can_be_repeated_after_later_ones(toy, folder):
    start = toy.version
    first = toy.update([fact(1)], if_version=start, key="first")
    nothing = toy.update(remove=[fact(2)], key="nothing")
    toy.update([fact(2), *map(fact, range(10, 30))], [fact(1)])
    assert Model.open(folder).update([fact(1)], if_version=start, key="first") == first
    assert Model.open(folder).update(remove=[fact(2)], key="nothing") == nothing
    with pytest.raises(hornbeam.ConflictError, match=toy.version):
        toy.update([fact(3)], if_version=start)
    with pytest.raises(hornbeam.InvalidArgumentError, match="another batch"):
        toy.update([fact(3)], key="first")
    assert facts_of(folder) & {fact(1), fact(2), fact(3)} == {fact(2)}


def test_a_refused_batch_changes_nothing(toy, folder):
    with pytest.raises(hornbeam.PreconditionError, match="without any triple"):
        toy.update(remove=sorted(facts_of(toy)))
    with pytest.raises(hornbeam.InputError, match="--columns"):
        toy.update([("e1", "e2", "r0")], monitor=Quiet())
    assert len(Model.open(folder).versions()) == 1


def test_symmetric_pairs_and_other_spellings(files, tmp_path):
    model = hornbeam.build(tmp_path / "m", **files, settings=hornbeam.Settings(symmetric=["r0"]), monitor=Quiet())
    before = facts_of(model)
    assert model.update([("Zo\u00eb", "r0", "e1")]).added == 2
    assert facts_of(model) - before == {("Zo\u00eb", "r0", "e1"), ("e1", "r0", "Zo\u00eb")}
    assert model.update(remove=[("e1", "r0", "Zoe\u0308")]).removed == 2
    assert facts_of(model) == before


def test_a_fit_that_runs_meanwhile_is_kept_and_its_similarities_are_not(toy, folder):
    during = town.After(1, lambda: Model.open(folder).update([fact(1), ("e1", "likes", "e2")]))
    toy.fit("grid", steps=3, monitor=during)
    assert fact(1) in facts_of(toy)
    assert (len(toy.info().fits), toy.info().drift.changes_since_fit) == (1, 2)
    assert not {"similarity", "max_ranks"} & set(toy._snapshot.parts)
    assert toy.thresholds("likes")[0].thresholds == (0,) * 6


def test_a_fit_after_an_update_reuses_nothing_of_the_old_graph(toy, folder, tmp_path):
    plain = Model.open(shutil.copytree(folder, tmp_path / "plain"))
    toy.fit("grid", steps=5)
    for model in toy, plain:
        basis = basis_of(model._snapshot)
        model.update(remove=sorted(facts_of(model))[::2])
        assert basis_of(model._snapshot) != basis
        model.fit("grid", steps=5)
    similarities = [model._snapshot.manifest.parts["similarity"]["checksum"] for model in (toy, plain)]
    assert (similarities[0], toy.thresholds()) == (similarities[1], plain.thresholds())
    assert toy.info().drift.changes_since_fit == 0


def test_a_cluster_is_sent_the_log_with_the_packs(toy, folder):
    toy.update([fact(1)], sorted(facts_of(toy))[::3])
    recipe = runners._parcel_of(toy._snapshot).recipe
    there = Model(recipe.assemble({name: opener(folder) for name, opener in recipe.openers.items()}))
    assert there.predict(QUERIES) == toy.predict(QUERIES)


def test_the_command(cli, folder, tmp_path):
    (add := tmp_path / "add.csv").write_text("head,relation,tail\nnew1,r0,e1\n")
    remove = town.write_queries(tmp_path / "remove.tsv", sorted(facts_of(folder))[:2])
    result = cli("update", folder, "--add", add, "--remove", remove, "--json").json
    assert (result["added"], result["removed"], result["version"]) == (1, 2, Model.open(folder).version)
    assert "1 added and 2 removed" in cli("info", folder).out
    assert cli("update", folder, "--add", add, "--if-version", "other").status == 1
    assert cli("update", folder).status == 2
