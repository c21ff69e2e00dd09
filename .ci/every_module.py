"""Fails unless mypy, import-linter and setup.cfg see every module, and no imports form a circle.

Three folders install under other names, and a tool that misses them says nothing.
"""

import configparser
import graphlib
import sys
from pathlib import Path

import grimp
from mypy.main import process_options

setup = configparser.ConfigParser()
setup.read("setup.cfg")
folders = dict(line.split(" = ") for line in setup["options"]["package_dir"].strip().splitlines())
modules = {
    ".".join([package, *path.relative_to(folder).with_suffix("").parts])
    for package, folder in folders.items()
    for path in Path(folder).rglob("*.py")
    if not any(parent.is_symlink() for parent in path.parents)
}
packages = {name.rpartition(".")[0] for name in modules}
modules = {name.removesuffix(".__init__") for name in modules}

graph = grimp.build_graph("brian_models", "selfteach", cache_dir=None)
missed = {
    "mypy": modules - {source.module for source in process_options([])[0]},
    "import-linter": modules - graph.modules,
    "setup.cfg": packages - set(setup["options"]["packages"].split()),
}
for tool, names in missed.items():
    if names:
        sys.exit(f"{tool} does not see {len(names)} of the modules, such as {min(names)}.")
try:
    imports = {name: graph.find_modules_directly_imported_by(name) for name in modules}
    graphlib.TopologicalSorter(imports).prepare()
except graphlib.CycleError as error:
    sys.exit(f"These imports form a circle: {' <- '.join(error.args[1])}")
print(f"mypy, import-linter and setup.cfg see all {len(modules)} modules, with no import circle.")
