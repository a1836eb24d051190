import pytest

from midis.pipeline.fingerprint import fingerprint

FILES = {
    "midis/stage.py": "from compute import (\n    direct,\n)\n\ndef run():\n    from compute.lazy import f\n",
    "compute/direct.py": "import compute.deep\n",
    "compute/deep.py": "from compute import direct\n",
    "compute/lazy.py": "",
    "compute/unused.py": "",
    "seed.csv": "",
}


@pytest.mark.parametrize("changed", FILES)
def test_it_changes_with_all_that_a_stage_imports_and_nothing_else(changed, tmp_path, monkeypatch):
    monkeypatch.setattr("midis.pipeline.fingerprint.ROOT", tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    before = fingerprint(["midis.stage"], [tmp_path / "seed.csv"])
    (tmp_path / changed).write_text(FILES[changed] + "x = 1\n")
    assert (fingerprint(["midis.stage"], [tmp_path / "seed.csv"]) == before) == (changed == "compute/unused.py")
