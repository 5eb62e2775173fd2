import pytest
from gnuradio import otfs_radar as otfs
from gnuradio.otfs_radar.studies.journal import key_of
from gnuradio.otfs_radar.studies.study import PAPER_STUDIES, load_study
from study_files import SYSTEM, study


def test_cases_share_the_sweep_unless_they_fix_ignore_or_extend_it(tmp_path):
    loaded = study(
        tmp_path,
        """
        [sweep]
        "trial.snr_db" = [10, 20]
        estimator.blocks = [1, 2]
        [[case]]
        name = "shared"
        estimator.method = "dd-mf"
        [[case]]
        name = "fixed"
        "estimator.blocks" = 8
        [[case]]
        name = "own"
        ignore = ["estimator.blocks"]
        sweep = { "trial.snr_db" = [5], estimator.options.width = [3, 4] }
        """,
    )
    assert [
        (p.labels["case"], p.trial.snr_db, p.estimator.blocks, p.estimator.options)
        for p in loaded.points
    ] == [
        *[("shared", snr_db, blocks, {}) for snr_db in (10, 20) for blocks in (1, 2)],
        *[("fixed", snr_db, 8, {}) for snr_db in (10, 20)],
        *[("own", 5, None, {"width": width}) for width in (3, 4)],
    ]
    assert loaded.columns == ("case", "trial.snr_db", "estimator.blocks", "estimator.options.width")


def test_the_estimator_is_told_the_count_unless_it_has_a_false_alarm_rate(tmp_path):
    cases = "[[case]]\n[[case]]\ntrial.alone = true\n[[case]]\nestimator.false_alarm = 0.01"
    points = study(tmp_path, f"trial.targets = 3\n{cases}").points
    assert [point.estimator.targets for point in points] == [3, 1, None]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_on_windows_is_the_same_study(tmp_path, encoding):
    clean = study(tmp_path, 'title = "Δ"\nsweep.trial.snr_db = [1, 2]')
    path = tmp_path / "study.toml"
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert load_study(path) == clean


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweep.trial.snr = [1]", "trial.snr: unknown key; did you mean snr_db"),
        ("sweep.snr_db = [1]", "sweep.snr_db: unknown key"),
        ("sweep.trial.snr_db = 1", "sweep.trial.snr_db: 1 must be a list"),
        ("sweep.trial.snr_db = []", "must be a list"),
        ("sweep.estimator.blocks = [4, 5]", "5 does not divide.*estimator.blocks = 5"),
        ("sweep.waveform.spacing_hz = [3e4]\nestimator.method = 'dd-mf'", "ambiguous"),
        ("sweep.window.rate_mps = [1, 2]", "window.rate_mps: 1 is not a pair"),
        ("estimator.method = 'mine'", "estimator.method: 'mine' is unknown"),
        ("trial = { targets = 3, rate_gap_cells = 15 }", "do not fit"),
        ("trial.count = 0", "trial.count: 0 must be at least 1"),
        ("trial = { count = 1e6, targets = 11 }", "past the limit"),
        ("[sweep.trial]\n" + "".join(f"{key} = {list(range(1, 200))}\n" for key in
         ("seed", "count", "snr_db", "hit_cells")), "more than 2000 points"),
        ("[[case]]\nname = 'a'\n[[case]]\nname = 'a'", "names two cases"),
        ("[[case]]\nignore = ['trial.seed']", "case.ignore: 'trial.seed' is not in"),
        ("[[case]]\ntrial.seed = 1\nsweep.trial.seed = [2]", "both sets and sweeps"),
        ("[case]\nname = 'a'", "double brackets"),
        ("plot.x = 'trial.seed'", "plot.x: 'trial.seed' is unknown"),
        ("plot.show = 'gain'", "plot.show: 'gain' is unknown"),
        ("trial.reference = 'antenna'", "needs a direct signal; give impairments.direct_db"),
        ("trial = { reference = 'decoded', constellation = 'pilot' }", "trial.constellation"),
        ("plugins = 'mine.py'", "list of file names"),
        ("plugins = ['mine.py']", "mine.py: No such file"),
    ],
)  # fmt: skip
def test_a_faulty_study_is_refused_before_any_trial(tmp_path, text, message):
    with pytest.raises(otfs.InputError, match=f"study.toml: .*{message}"):
        study(tmp_path, text)


def test_a_plugin_that_fails_to_load_is_named_with_its_line(tmp_path):
    (tmp_path / "mine.py").write_text("\nimport absent_module\n")
    with pytest.raises(otfs.InputError, match=r"mine\.py, line 2: ModuleNotFoundError"):
        study(tmp_path, "plugins = ['mine.py']")


def test_saved_trials_are_reused_only_for_what_gives_the_same_outcome(tmp_path):
    def key(text, system=SYSTEM):
        loaded = study(tmp_path, text, system)
        return key_of(loaded.points[0], loaded.plugins)

    assert key("") == key("title = 'other'\ntrial = { count = 7, hit_cells = 3 }")
    keys = [key(text) for text in ("", "trial.seed = 1", "estimator.options.a = 1")]
    keys.append(key("", SYSTEM.replace("519e3", "518e3")))
    for source in "a = 1", "a = 2":
        (tmp_path / "mine.py").write_text(source)
        keys.append(key("plugins = ['mine.py']"))
    assert len(set(keys)) == len(keys)


@pytest.mark.parametrize("number", [4, 5, 6, 7, 8, 10])
def test_the_papers_sweeps_include_ml_and_at_least_100_trials(number):
    points = load_study(PAPER_STUDIES[number]).points
    assert {"ml", "dd-bomp-mf"} <= {point.estimator.method for point in points}
    assert min(point.trial.count for point in points) >= 100
