"""Writes options.md. Run it after a change to an option; a test fails until then."""

from pathlib import Path

from aiida_wulfric.manual.options import options_page

(Path(__file__).parent / "options.md").write_text(options_page(), encoding="utf-8")
