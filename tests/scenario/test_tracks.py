from pathlib import Path

import pytest

from testbed.reading.tracks import read_recording

TRACKS = {"L1": [(0, 5.5, 0), (10.5, 1234.5, 0.125)], "Zoë": [(0, -3.25, 4), (10.5, -2, 6)]}
LONG = "time,leader,x,y\n0,L1,5.5,0\n0,Zoë,-3.25,4\n10.5,L1,1234.5,0.125\n10.5,Zoë,-2,6\n"
WIDE = "time,L1_x,L1_y,Zoë_x,Zoë_y\n0,5.5,0,-3.25,4\n10.5,1234.5,0.125,-2,6\n"


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(text, form):
    return "".join(form.format(line) + "\n" for line in text.splitlines())


FORMS = {
    "clean": str,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "Excel's Unicode text": lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "DOS code page": lambda text: text.encode("cp850"),
    "old Mac": lambda text: text.replace("\n", "\r").encode("mac_roman"),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": continental,
    "quoted decimal commas": lambda text: each_line(continental(text), '"{}"').replace(";", '","'),
    "sep line": lambda text: "sep=;\n" + continental(text),
    "spaces": lambda text: text.replace(",", "   "),
    "padding": lambda text: text.replace(",", " , "),
    "title": lambda text: 'Flight 3, "east" field,,\n,,,\n' + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "comments": lambda text: "# " + text.replace("\n", "\n# checked\n"),
    "upper case": str.upper,
    "lower case": str.lower,
    "units": lambda t: (
        t.replace("time", "Time (s)").replace("x,", "x [m],").replace("y\n", "y_m\n")
    ),
    "empty columns": lambda text: each_line(text, ",{},,"),
    "repeated header": lambda text: text + text.partition("\n")[0],
    "repeated row": lambda text: text + text.splitlines()[-1],
    "typeset minus": lambda text: text.replace("-", "−"),
    "exponent": lambda text: text.replace("0.125", "1.25E-01"),
    "grouped by comma": lambda text: text.replace("1234.5", '"1,234.5"'),
    "grouped by point": lambda text: continental(text).replace("1234", "1.234"),
    "grouped by space": lambda text: continental(text).replace("1234", "1\u202f234"),
    "kept as text": lambda text: text.replace("5.5", "'5.5").replace("-2", '="-2"'),
}


@pytest.fixture
def read(write):
    def read(content, names=("L1", "Zoë"), encoding=None):
        return read_recording(Path(write(content, "t.csv")), encoding, names).tracks

    return read


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
def test_each_form_gives_the_clean_files_tracks(read, text, form):
    assert read(FORMS[form](text)) == TRACKS


@pytest.mark.parametrize("page", ["cp1251", "cp932", "gbk"])
def test_the_code_page_is_the_one_that_spells_the_graphs_names(read, problems, page):
    name = "Зоя" if page == "cp1251" else "先導"
    content = LONG.replace("Zoë", name).encode(page)
    assert read(content, [name])[name] == read(content, (), page)[name] == TRACKS["Zoë"]
    assert "leaders.encoding" in problems(read, content, ())[0]


@pytest.mark.parametrize(
    "text",
    [
        "y,note,Name,x,t\n2,,L1,1,0\n4,fine,L2,3,0",
        "time,id,x,y\ns,,m,m\n0,1,1,2\n0,2,3,4",
        "t,x1,y1,x2,y2\n0,1,2,3,4",
        "t,x_L1,y_L1,L2.x,L2.y,index\n0,1,2,3,4,9",
        "t,L1_x,L1_y,L1_z,L1_vx,L1_vy,L2 x,L2 y,vel_L2_x,vel_L2_y\n0,1,2,9,9,9,3,4,9,9",
        "t,L1_x,L1_y,L1_qx,L1_qy,L2_x,L2_y,vx,vy,acc_x,acc_y\n0,1,2,9,9,3,4,9,9,9,9",
        "t,x,y,x1,y1,x2,y2\n0,9,9,1,2,3,4",
        "t,id,tx,ty\n0,L1,1,2\n0,L2,3,4",
    ],
)
def test_other_headings_and_columns(read, text):
    assert read(text, ("L1", "L2")) == {"L1": [(0, 1, 2)], "L2": [(0, 3, 4)]}


def test_leaders_may_be_named_by_letters_that_also_stand_for_rates(read):
    assert list(read("t,ax,ay,bx,by,dx,dy\n0,1,2,3,4,5,6", ["b"])) == ["a", "b", "d"]


def test_a_wide_row_may_leave_a_leader_out(read):
    tracks = read(WIDE + "11,,,7,8\n")
    assert tracks == {"L1": TRACKS["L1"], "Zoë": [*TRACKS["Zoë"], (11, 7, 8)]}


def test_a_mark_that_comes_twice_groups_thousands(read):
    assert read('t,A_x,A_y,B_x,B_y\n"1,710,773",0,0,0,0')["A"] == [(1710773, 0, 0)]


def test_three_decimals_after_a_comma_are_decimals_among_semicolons(read):
    assert read("t;A_x;A_y;B_x;B_y\n0;1,250;0;0;0")["A"] == [(0, 1.25, 0)]


WRONG = [
    (LONG + "3,L1,0,0", ":6: column 'time': L1's times are out of order"),
    (LONG + "10.5,L1,0,0", ":6: column 'time': L1's times are out of order"),
    (LONG + "11,L1,NaN,0", ":6: column 'x': is 'NaN'"),
    (LONG + "11,L1,1e300,0", ":6: column 'x': is '1e300'"),
    (LONG + "11,L1,1 m,0", ":6: column 'x': is '1 m'"),
    (LONG + "11,L1,0", ":6: column 'y': is empty"),
    (LONG + "11,,0,0", ":6: column 'leader': is ''"),
    (LONG + "#N/A,L1,0,0", ":6: column 'time': is '#N/A'"),
    (LONG + "11,L1,1,5,2", ":6: more numbers than headings"),
    (LONG + '11,L1,"1,200",0', ":6: column 'x': '1,200' is ambiguous"),
    (LONG + '11,L1,"1,5",0', ":6: column 'x': is '1,5', but decimals above have '.'"),
    (continental(LONG) + "11;L1;1.200;0", ":6: column 'x': '1.200' is ambiguous"),
    (LONG + '11,L1,0,0,"note\n12,L1,0,0\n', ":6: a quote opens here"),
    (LONG.replace("time", "time (min)"), ":1: no header found"),
    ("t,x,y,z,vx,vy,vz,ax,ay,az\n0,0,0,0,1,0,0,0,0,0", ":1: this is the log of one vehicle"),
    ("time,leader,lat,lon\n0,L1,47.4,8.5", ":1: the positions are latitude and longitude"),
    (LONG.replace("x,y", "x,y,x"), ":1: column 'x': this heading is repeated"),
    (WIDE.replace("Zoë_y", "z"), ":1: column 'Zoë_x': is Zoë's only column"),
    ("time,leader,x,y\n", ": has no rows"),
    ("time,leader,x,y\n0,L1,0,0", ": has only the leader L1"),
    (LONG + "".join(f"0,N{n},0,0\n" for n in range(200)), ":104: column 'leader': over the limit"),
    (LONG + "," * 30_000, ":6: is over the limit of 20,000 characters"),
    (LONG + "\n" * 2_000_000, ": is over the limit of 2,000,000 lines"),
    (WIDE + "0\n" * 500_000, ": is over the limit of 1,000,000 points"),
    (b"PK\x03\x04\x14\x00\x06\x00" + bytes(range(256)), ": this is not a text file"),
]


@pytest.mark.parametrize(("content", "start"), WRONG, ids=[case[1] for case in WRONG])
def test_what_is_wrong_or_ambiguous_is_placed(read, problems, content, start):
    (line,) = problems(read, content)
    assert line.startswith(f"t.csv{start}")


def test_an_unknown_encoding(read, problems):
    assert "unknown encoding 'ansi1'" in problems(read, LONG.encode("cp1252"), (), "ansi1")[0]
