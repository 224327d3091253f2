"""A path to a Windows share must reach the study whole, however TOML spells it."""

from pathlib import Path

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.study.load import load_study


@pytest.mark.parametrize("path", [r"\\nas\tools\base.m", r"\\?\UNC\nas\tools\b.m", r"\\?\C:\b.m"])
def test_a_share_is_recognised_and_named_where_it_cannot_be_reached(folder, path):
    for written in (f'"{path}"', f"'{path}'", '"' + path.replace("\\", "\\\\") + '"'):
        Path("study.toml").write_text(f"[case]\nsource = {written}\n")
        with pytest.raises(InputError) as caught:
            load_study(Path("study.toml"))
        assert f"is the Windows path {path}, which" in str(caught.value)
