import pytest


@pytest.fixture
def saved(tmp_path):
    """Saves text or bytes, and returns the file."""

    def save(content, name="file.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save
