import re

import pytest
import yaml
from harness import BUILD, ROOT, servosim
from pages import blocks_of, follow


def test_the_tutorial_and_its_workflow(tmp_path):
    follow(ROOT / "docs/tutorial.md", tmp_path, BUILD)
    steps = yaml.safe_load((tmp_path / "my-robot/.github/workflows/robot.yml").read_text())["jobs"]["test"]["steps"]
    commands = [step["run"] for step in steps if step.get("run", "").startswith("servosim")]
    (tmp_path / "workflow.md").write_text(f"```sh\nrm results.xml\n{' && '.join(commands)}\n```\n```text\n1 passed\n```")
    follow(tmp_path / "workflow.md", tmp_path / "my-robot", BUILD)
    assert 'failures="0"' in (tmp_path / "my-robot" / steps[-1]["with"]["report_paths"]).read_text()
    assert "exists already" in servosim("tutorial", tmp_path / "my-robot").stderr


def test_the_examples_of_the_readme():
    follow(ROOT / "README.md", ROOT, BUILD)


@pytest.mark.parametrize("page", ["README", "docs/tutorial"])
def test_the_japanese_page_has_the_same_commands(page):
    english, japanese = ([re.sub(r" {2,}# .*", "", text) for _, text in blocks_of(ROOT / f"{page}{ending}")] for ending in (".md", ".ja.md"))
    assert english == japanese != [] and "model-translated" in (ROOT / f"{page}.ja.md").read_text()


def test_every_link_leads_somewhere():
    def anchors(page):
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in re.findall(r"(?m)^#+ (.*)", page.read_text())}

    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]:
        for path, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists() and (not anchor or anchor in anchors(target)), f"{page}: {path}#{anchor}"
