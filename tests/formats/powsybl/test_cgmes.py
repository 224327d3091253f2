"""What is particular to CGMES: a model is several files, and any of them can be missing."""

import re

import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.archives import unpacked, zipped
from rcrisk_cli.formats.case import read_case
from tests.formats.powsybl.grids import cgmes
from tests.formats.samples import assert_same, edited, read

PLACES = """\
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="{cim}"
    xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#">
  <md:FullModel rdf:about="urn:uuid:places"><md:Model.profile>{profile}</md:Model.profile>
    <md:Model.modelingAuthoritySet>powsybl.org</md:Model.modelingAuthoritySet></md:FullModel>
  <cim:CoordinateSystem rdf:ID="_wgs">
    <cim:IdentifiedObject.name>WGS84</cim:IdentifiedObject.name>
    <cim:CoordinateSystem.crsUrn>urn:ogc:def:crs:EPSG::4326</cim:CoordinateSystem.crsUrn>
  </cim:CoordinateSystem>
  <cim:Location rdf:ID="_at"><cim:Location.CoordinateSystem rdf:resource="#_wgs"/>
    <cim:Location.PowerSystemResources rdf:resource="#_b"/></cim:Location>
  <cim:PositionPoint rdf:ID="_point"><cim:PositionPoint.Location rdf:resource="#_at"/>
    <cim:PositionPoint.xPosition>2.5</cim:PositionPoint.xPosition>
    <cim:PositionPoint.yPosition>48</cim:PositionPoint.yPosition></cim:PositionPoint>
</rdf:RDF>
"""
GL_PROFILES = {
    "16": "http://entsoe.eu/CIM/GeographicalLocation/2/1",
    "100": "http://iec.ch/TC57/ns/CIM/GeographicalLocation-EU/3.0",
}


@pytest.fixture(scope="module")
def files():
    return cgmes("100")


def as_zip(files):
    return zipped({name: text.encode() for name, text in files.items() if text})


def changed(files, name, changes):
    return files | {name: edited(files[name], changes)}


@pytest.mark.parametrize("version", GL_PROFILES)
def test_both_versions_give_their_loads_and_places(tmp_path, version):
    files = cgmes(version)
    cim = re.search('xmlns:cim="(.*?)"', files["EQ.xml"])[1]
    files["GL.xml"] = PLACES.format(cim=cim, profile=GL_PROFILES[version])
    network = read(tmp_path, as_zip(files), "case.zip")
    assert network.buses.load_mw.tolist() == [0, 60, 30]
    assert network.generators.output_mw.tolist() == [90]
    assert network.branches.x_pu == pytest.approx([0.01] * 3)
    assert (network.buses.longitude[1], network.buses.latitude[1]) == (2.5, 48)
    assert network.notes == ()


def test_a_folder_of_zipped_profiles_among_a_studys_files(tmp_path, files):
    folder = tmp_path / "model"
    folder.mkdir()
    for name, text in files.items():
        (folder / f"m_{name[:-4]}_1.zip").write_bytes(zipped({f"m_{name}": text.encode("utf-16")}))
    for name in ("study.toml", "rcrisk.db", "buses.csv", "notes.xml"):
        (folder / name).write_text("<notes/>")
    assert_same(read_case(str(folder)), read(tmp_path, as_zip(files), "case.zip"))


def test_equipment_that_is_not_in_service_is_out(tmp_path, files):
    out = "<cim:Equipment.inService>false</cim:Equipment.inService>"
    line = f'<cim:Equipment rdf:about="#_ac">{out}</cim:Equipment></rdf:RDF>'
    changes = {"<cim:EnergyConsumer.p>30": f"{out}<cim:EnergyConsumer.p>30", "</rdf:RDF>": line}
    network = read(tmp_path, as_zip(changed(files, "SSH.xml", changes)), "case.zip")
    assert network.branches.in_service.tolist() == [True, False, True]
    assert network.load_mw == 60


@pytest.mark.parametrize(
    ("name", "changes", "note"),
    [
        (
            "EQ.xml",
            {"</rdf:RDF>": '<cim:Flywheel rdf:ID="_new"/></rdf:RDF>'},
            "'Flywheel' holds data that rcrisk does not know: 1 record ignored",
        ),
        (
            "EQ.xml",
            {"</rdf:RDF>": '<cim:ACLineSegment rdf:ID="_loose"/></rdf:RDF>'},
            "1 ACLineSegment object ('loose') that pypowsybl cannot place or convert",
        ),
        ("SSH.xml", {'"#_works"': '"#_other"'}, "gives no power for 1 injection ('works')"),
    ],
)
def test_what_the_library_passes_over_is_reported(tmp_path, files, name, changes, note):
    network = read(tmp_path, as_zip(changed(files, name, changes)), "case.zip")
    assert note in "\n".join(network.notes)


def test_a_model_must_be_whole_and_of_one_state(tmp_path, files):
    later = edited(files["SSH.xml"], {">60<": ">70<"})
    for changes, message in [
        ({"EQ.xml": ""}, r"no equipment \(EQ\) file"),
        ({"SSH.xml": ""}, r"no steady-state \(SSH\) file for 'EQ.xml'"),
        ({"SSH_2.xml": later}, "more than one state of the grid: 'SSH.xml' and 'SSH_2.xml'"),
        ({"TP.xml": files["TP.xml"][:900]}, r"file 'TP.xml', line \d+: the XML is damaged"),
    ]:
        with pytest.raises(InputError, match=rf"case\.zip.*{message}"):
            read(tmp_path, as_zip(files | changes), "case.zip")


@pytest.mark.parametrize("missing", ["_BD_", "_TP_2"])
def test_a_missing_boundary_or_topology_is_refused(shared, tmp_path, missing):
    files = unpacked((shared / "inputs/public/cgmes2-microgrid.zip").read_bytes(), "")
    kept = {name: content for name, content in files.items() if missing not in name}
    with pytest.raises(InputError, match="Check that it has the EQ, SSH, TP and boundary"):
        read(tmp_path, zipped(kept), "case.zip")
