"""Compares `modbuild --inspect` with Python's readers, on the files that are named on standard input."""

import json
import subprocess
import sys
import tomllib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import yaml

KEPT_TAGS = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")
XML_SPACE = "{http://www.w3.org/XML/1998/namespace}space"


class TextLoader(yaml.SafeLoader):
    """Scalars are text, apart from null; keys are always text; other tags mean nothing."""

    yaml_implicit_resolvers = {
        first: [(tag, pattern) for tag, pattern in resolvers if tag in KEPT_TAGS]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag == KEPT_TAGS[0] else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self.construct_object(member) for member in node.value]
        self.flatten_mapping(node)
        return {key.value: self.construct_object(value) for key, value in node.value}


def read_yaml(path: Path) -> Any:
    # A missing final line break changes nothing for modbuild, even in a block of text.
    text = path.read_text(encoding="utf-8").removesuffix("\n") + "\n"
    documents = list(yaml.load_all(text, TextLoader))
    return documents if len(documents) > 1 else next(iter(documents), None)


def local(name: str) -> str:
    """Python has a namespace's URI where modbuild has its prefix, so both are left out."""
    return "@" * name.startswith("@") + name.lstrip("@").rpartition("}")[2].rpartition(":")[2]


def element_tree(element: ElementTree.Element, keeps_space: bool = False) -> Any:
    keeps_space = element.get(XML_SPACE, "preserve" if keeps_space else "") == "preserve"
    text = "".join([element.text or "", *(child.tail or "" for child in element)])
    text = text if keeps_space else text.strip(" \t\r\n")
    children: dict[str, list[Any]] = {}
    for child in element:
        children.setdefault(child.tag, []).append(element_tree(child, keeps_space))
    tree = {f"@{name}": value for name, value in element.attrib.items()}
    tree |= {name: nodes if len(nodes) > 1 else nodes[0] for name, nodes in children.items()}
    return tree | ({"#text": text} if text else {}) if tree else text


def read(path: Path) -> Any:
    if path.suffix == ".toml":
        return tomllib.loads(path.read_text(encoding="utf-8"))
    if path.suffix in (".yaml", ".yml"):
        return read_yaml(path)
    root = ElementTree.parse(path).getroot()
    return {root.tag: element_tree(root)}


def difference(ours: Any, theirs: Any, is_xml: bool) -> str | None:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        keys = [[local(key) if is_xml else key for key in tree] for tree in (ours, theirs)]
        if keys[0] != keys[1]:
            return f"the keys {keys[0]} are not {keys[1]}"
        ours, theirs = list(ours.values()), list(theirs.values())
    if isinstance(ours, list) and isinstance(theirs, list) and len(ours) == len(theirs):
        return next(filter(None, (difference(*pair, is_xml) for pair in zip(ours, theirs))), None)
    if isinstance(ours, str) and not isinstance(theirs, str | bool | list | dict | None):
        # A TOML number or date, as it is written.
        ours, theirs = repr(tomllib.loads(f"value = {ours}")["value"]), repr(theirs)
    return None if ours == theirs else f"{ours!r:.200} is not {theirs!r:.200}"


def main() -> None:
    compared = 0
    for path in map(Path, sys.stdin.read().split("\0")):
        try:
            theirs = read(path)
        except (ValueError, TypeError, LookupError, RecursionError, yaml.YAMLError, ElementTree.ParseError):
            continue
        run = subprocess.run([sys.argv[1], "--inspect", path], capture_output=True, text=True, check=False)
        is_xml = path.suffix in (".xml", ".pom")
        fault = run.stderr[:400] if run.returncode else difference(json.loads(run.stdout), theirs, is_xml)
        if fault:
            print(f"{path}: {fault}")
        compared += 1
    print(compared)


main()
