import pytest


@pytest.fixture(scope="session")
def write(tmp_path_factory):
    """Write text or bytes to a file of the given name. Session scope lets property tests use it."""
    directory = tmp_path_factory.mktemp("files")

    def write(content, name="n.csv"):
        path = directory / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
