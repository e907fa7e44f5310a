import io
import math
import zipfile

import numpy as np
import pytest
from sklearn.ensemble import RandomForestClassifier

from segd import SegdError
from segd.offline import training
from segd.recognize.descriptions import kozina_features
from segd.recognize.model import Model
from segd.recognize.windows import feature_count
from segd.simulation import performance
from tests.support.signals import events


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path, (block, moves) = tmp_path_factory.mktemp("model") / "dance.model", performance(130, rate=50)
    training.train([training.cut([block], moves, "default")], "default").save(path)
    return path


def test_the_papers_features():
    frames = np.array([(0, 3, 4), (0, 0, 1), (0, -3, 4.0)])
    expected = [11 / 3, np.var([5, 1, 5]), 0, 0, 3, 0, 3, 4, 0, -3, 1, 0, 6, 3]
    assert kozina_features(frames) == pytest.approx(
        [*expected, 0, math.atan(-150), math.atan(-150), 0], abs=1e-5
    )
    assert (feature_count("plain", 1), feature_count("dynamic", 2)) == (18, 37)


def test_the_plain_arrays_predict_as_scikit_learn_does():
    features = np.random.default_rng(0).normal(size=(300, 5)).astype(np.float32)
    grown = RandomForestClassifier(10, random_state=0).fit(features[:200], np.arange(200) % 3)
    ours = [training.flatten(grown).predict(row) for row in features[200:]]
    assert np.array(ours) == pytest.approx(grown.predict_proba(features[200:]), abs=1e-3)


@pytest.mark.parametrize("recipe", ["plain", "overlapping", "dynamic"])
def test_each_published_recipe_learns(recipe):
    taught, tried = (
        training.cut([b], moves, recipe) for b, moves in (performance(130, 0, 50), performance(40, 4, 50))
    )
    assert training.accuracy(training.try_on(training.train([taught], recipe), tried)) > 0.6


def test_one_event_for_each_change_and_none_for_a_dropout(saved):
    block, moves = performance(60, seed=7, rate=50)
    kept = (block.times < moves[2].start + 3) | (block.times > moves[2].start + 3.5)
    found = events(block.times[kept], block.values[kept], "activity", {"activities": {"model": saved}})
    assert [event.name for event in found] == [move.name for move in moves]
    assert all(0 < event.detected_at - move.start < 2.5 for event, move in zip(found, moves, strict=True))


def array(values):
    content = io.BytesIO()
    np.save(content, values)
    return content.getvalue()


@pytest.mark.parametrize(
    ("member", "spoil", "message"),
    [
        ("model.json", lambda old: old.replace(b'"version": 1', b'"version": 7'), "from a newer segd"),
        ("votes.npy", lambda old: old[:200], "is damaged"),
        ("children.npy", lambda old: array(np.load(io.BytesIO(old)) * 0), "is damaged"),
        ("roots.npy", lambda old: array(np.array([{"an": "object"}])), "is damaged"),
    ],
)
def test_a_damaged_or_newer_model_is_refused_by_name(saved, tmp_path, member, spoil, message):
    with zipfile.ZipFile(saved) as good, zipfile.ZipFile(tmp_path / "bad.model", "w") as bad:
        for name in good.namelist():
            bad.writestr(name, spoil(good.read(name)) if name == member else good.read(name))
    with pytest.raises(SegdError, match=f"bad.model .*{message}"):
        Model.load(tmp_path / "bad.model")
