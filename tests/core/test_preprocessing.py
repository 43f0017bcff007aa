from stressflow.study.load import load_settings


def test_one_setting_gives_levels_both_of_its_papers_detectors_and_changes_no_other_analysis():
    settings = load_settings({"levels": {"preprocessing": "published"}, "signals": {"rsp": {"inverted": True}}})
    own = settings.signals_of("levels")
    assert (own.ecg.detector, own.rsp.detector, own.rsp.inverted) == ("pan_tompkins", "moving_average", True)
    assert settings.signals_of("spectra") == settings.signals_of("heartbeat") == settings.signals
