"""Open an installed MIDIS's app in Chromium: ``visit.py PROGRAM WAREHOUSE``."""

import sys
from pathlib import Path

from benchmarks.browser import chromium, errors, new_page, serve, settle

program, warehouse = map(Path, sys.argv[1:])
with serve(warehouse, program.absolute()) as address, chromium() as browser:
    page = new_page(browser)
    page.goto(address)
    settle(page)
    if errors(page) or not page.locator('[data-testid="stVegaLiteChart"]').count():
        sys.exit(f"The app drew no chart:\n{page.inner_text('body')}")
