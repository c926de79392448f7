import json
import runpy
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def table(script, capsys):
    """The words of each line that a script prints, under the line's first."""
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    return {line.split()[0]: line.split()[1:] for line in capsys.readouterr().out.splitlines()}


def test_the_own_controller_beats_nominal_on_the_hijacked_follower(capsys):
    rows = table("own_controller.py", capsys)
    assert float(rows["Integral"][-1]) < 0.5 and float(rows["nominal"][-1]) > 5


def test_the_own_controller_flies_from_the_command_line(tmp_path):
    controller = f"{EXAMPLES / 'own_controller.py'}:Integral"
    command = ["run", "arena", "--controller", controller, "--set", "duration=0.5", "--no-report"]
    printed = subprocess.check_output(
        [sys.executable, "-m", "testbed", *command, "--json", "--out", tmp_path / "run"]
    )
    assert json.loads(printed)["controller"] == "Integral"


def test_resilient_holds_the_follower_that_nominal_loses(capsys):
    rows = table("nominal_against_resilient.py", capsys)
    assert float(rows["resilient"][2]) < 1 and float(rows["nominal"][2]) > 5


def test_the_examples_are_copied_and_an_edited_one_is_kept(tmp_path):
    copy = [sys.executable, "-m", "testbed", "examples"]
    subprocess.run(copy, cwd=tmp_path, check=True)
    script = tmp_path / "examples" / "to_a_paper.py"
    assert script.read_bytes() == (EXAMPLES / script.name).read_bytes()
    script.write_text("# edited")
    assert subprocess.run(copy, cwd=tmp_path, capture_output=True).returncode == 2
    assert script.read_text() == "# edited"
