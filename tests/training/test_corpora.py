import functools
import gzip
import hashlib
import http.server
import io
import tarfile
import threading

import numpy as np
import pytest

from zipscan.training.corpora.download import Source, obtain
from zipscan.training.corpora.rasters import parse_idx, parse_usps
from zipscan.training.corpora.unipen import archive_digest, read_segments
from zipscan.training.errors import TrainingError

HEADER = ".COORD T X Y\n.X_POINTS_PER_MM 10\n.Y_POINTS_PER_INCH 508\n"
STROKES = ".WRITER_ID w\n.PEN_DOWN\n0 0 0\n1 10 20\n.PEN_UP\n.PEN_UP\n2 5 5\n.PEN_DOWN\n3 20 0\n4 30 40\n5 40 80\n"
LISTING = (
    '.INCLUDE {0}/head.doc\n.INCLUDE {0}/a.dat\n.SEGMENT CHARACTER 0-2 ? "4"\n.SEGMENT CHARACTER 2:1-2:2 OK "\\""\n'
)


def unipen(path, *donors):
    with tarfile.open(path, "w:gz") as archive:
        for donor in donors:
            for name, text in [
                ("include/{}/head.doc", HEADER),
                ("include/{}/a.dat", STROKES),
                ("data/1a/{}/a.dat", LISTING),
            ]:
                member, data = tarfile.TarInfo("set/" + name.format(donor)), text.format(donor).encode()
                member.size = len(data)
                archive.addfile(member, io.BytesIO(data))
    return path


def test_unipen_components_columns_and_units(tmp_path):
    four, quote = read_segments(unipen(tmp_path / "set.tgz", "pri"))
    assert (four.label, quote.label) == ("4", '"')
    assert [stroke.tolist() for stroke in four.strokes] == [[[0, 0], [1, -1]], [[2, 0], [3, -2], [4, -4]]]
    assert [stroke.tolist() for stroke in quote.strokes] == [[[3, -2], [4, -4]]]


def test_other_donors_are_neither_read_nor_part_of_the_checksum(tmp_path):
    cut, full = unipen(tmp_path / "cut.tgz", "pri"), unipen(tmp_path / "full.tgz", "pri", "zzz")
    assert len(list(read_segments(full))) == 2
    assert archive_digest(cut) == archive_digest(full) != archive_digest(unipen(tmp_path / "more.tgz", "pri", "ibm"))


def test_usps_and_idx(tmp_path):
    (tmp_path / "zip.gz").write_bytes(gzip.compress(b"6.0000 1 " + b"-1 " * 255 + b"\n"))
    digits = parse_usps(tmp_path / "zip.gz")
    assert (digits.labels.tolist(), digits.images[0, 0, :2].tolist()) == ([6], [255, 0])
    (tmp_path / "idx.gz").write_bytes(gzip.compress(b"\0\0\x08\x02\0\0\0\x02\0\0\0\x03" + bytes(range(6))))
    assert np.array_equal(parse_idx(tmp_path / "idx.gz"), [[0, 1, 2], [3, 4, 5]])


@pytest.fixture
def mirror(tmp_path):
    (tmp_path / "corpus.gz").write_bytes(gzip.compress(b"digits"))
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_a_download_is_kept_only_if_it_is_right(mirror, tmp_path):
    data, right = tmp_path / "data", hashlib.sha256(b"digits").hexdigest()
    for source, says in [
        (Source(mirror + "corpus.gz", "0" * 64), "checksum"),
        (Source(mirror + "gone.gz", right), "404"),
    ]:
        with pytest.raises(TrainingError, match=says):
            obtain(data, "corpus.gz", source)
        assert list(data.iterdir()) == []
    path = obtain(data, "corpus.gz", Source(mirror + "corpus.gz", right))
    assert gzip.decompress(path.read_bytes()) == b"digits"
    path.write_bytes(path.read_bytes()[:-4])
    with pytest.raises(TrainingError, match="Delete it"):
        obtain(data, "corpus.gz", Source(mirror + "corpus.gz", right))
