import bz2
import gzip
import io
import lzma
import tarfile
import tracemalloc
from datetime import datetime

import pytest

from constellation import InputError, Site, read_orbits, read_sites, read_text
from tests.constellation.made import omm_records, reissued, three_satellites
from tests.constellation.packed import workbook, zipped

CLEAN = three_satellites()
TABLE = b"name,lat,lon\nHill,46.5,8\n"
KML = b"<kml><Placemark><name>Hill</name><Point><coordinates>8,46.5</coordinates></Point></Placemark></kml>"
HILL = [Site("Hill", 46.5, 8)]


def tarred(content):
    packed, entry = io.BytesIO(), tarfile.TarInfo("folder/a")
    entry.size = len(content)
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return packed.getvalue()


def zipped_on_a_mac(content):
    return zipped({"folder/": b"", "folder/a": content, "__MACOSX/folder/._a": b"\0\5", ".DS_Store": b"\0"})


PACKERS = [
    gzip.compress,
    bz2.compress,
    lzma.compress,
    tarred,
    zipped_on_a_mac,
    lambda c: zipped({"a": gzip.compress(c)}),
]


@pytest.mark.parametrize("pack", PACKERS)
def test_a_packed_file_reads_as_the_plain_one(saved, pack):
    catalogue, sites = read_orbits(saved(pack(CLEAN.to_tle().encode()))), read_sites(saved(pack(TABLE)))
    assert catalogue == CLEAN and list(sites) == HILL and catalogue.warnings == sites.warnings == ()


@pytest.mark.parametrize("pack", PACKERS)
def test_a_file_cut_short_is_refused(saved, pack):
    with pytest.raises(InputError, match="cut short"):
        read_orbits(saved(pack(CLEAN.to_tle().encode())[:-12]))


def test_an_archive_of_orbits_is_a_history(saved):
    days = {f"{day}.tle": reissued(CLEAN, day).to_tle() for day in (0, 1)}
    history = read_orbits(saved(zipped(days | {"README": "Daily files", "logo.png": b"\x89PNG\0\0\1"})))
    assert len(history) == 6 and "README" in history.warnings[0] and "logo.png" in history.warnings[0]
    with pytest.raises(InputError, match="several files"):
        read_text(saved(zipped(days)))


def test_of_several_site_files_one_is_read_and_the_others_are_named(saved):
    sites = read_sites(saved(zipped({"LICENSE.txt": "1,2", "a.pdf": "%PDF-", "b.csv": TABLE, "c.kml": KML})))
    assert list(sites) == HILL and "(b.csv), and not" in sites.warnings[0] and "c.kml" in sites.warnings[0]


def test_a_kmz_is_its_kml(saved):
    sites = read_sites(saved(zipped({"doc.kml": KML, "files/pin.png": b"\x89PNG\0"})))
    assert list(sites) == HILL and sites.warnings == ()


def test_a_workbook_is_read_from_the_sheet_that_has_sites(saved):
    rows = [["Stations"], [], ["Name", "Lat", "Lon", "Height"], ['Hill, "upper"\nside', 46.5, "8°30′E", 2600]]
    sites = read_sites(saved(workbook({"Notes": [["From us"]], "Sites": rows, "Empty": []})))
    assert list(sites) == [Site('Hill, "upper" side', 46.5, 8.5, 2600)]
    assert "line 1" in sites.warnings[0] and "sheet Notes" in sites.warnings[1]


def test_a_formula_without_a_saved_value_is_not_an_empty_cell(saved):
    with pytest.raises(InputError, match=r"line 2: weight '=B2\*2'"):
        read_sites(saved(workbook({"S": [["name", "lat", "lon", "weight"], ["A", 1, 2, "=B2*2"]]})))


def test_omm_in_a_workbook(saved):
    records = [record | {"EPOCH": datetime.fromisoformat(record["EPOCH"])} for record in omm_records(CLEAN)]
    assert read_orbits(saved(workbook({"gp": [list(records[0]), *(list(r.values()) for r in records)]}))) == CLEAN


def lying_about_its_size(content):
    true_size = len(content).to_bytes(4, "little")
    return zipped({"xl/workbook.xml": content}).replace(true_size, (10).to_bytes(4, "little"))


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        lambda content: zipped({"a": content}),
        lambda content: zipped({str(k): content[: 2**19] for k in range(60)}),
        lying_about_its_size,
        lambda content: workbook({"S": [[content[:30_000].decode()] * 1000]}),
    ],
)
def test_the_limit_is_met_before_the_memory_is_taken(saved, pack):
    path = saved(pack(b"7" * 30 * 2**20))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"limit of 1 MiB|not a whole zip"):
            read_text(path, max_bytes=2**20)
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({}), "nothing in it"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "Save it as .xlsx or CSV"),
        (zipped({"xl/workbook.xml": "<"}), "not a readable .xlsx"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(TABLE)))), "more than 3 times"),
    ],
    ids=range(4),
)
def test_other_containers_are_refused_by_kind(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_sites(saved(content))
