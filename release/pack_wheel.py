"""Packs a static wasmweld into a wheel, which installs it as a command. Run from the checkout."""

import argparse
import base64
import hashlib
import stat
import zipfile
from pathlib import Path

LICENCES = ["LICENSE-APACHE", "LICENSE-MIT"]


def platforms(machine: str) -> list[str]:
    """A static binary suits any C library, so these are the oldest tags that installers know."""
    glibc = "2_31" if machine == "riscv64" else "2_17"
    return [f"manylinux_{glibc}_{machine}", f"musllinux_1_1_{machine}"]


def headers(fields: list[tuple[str, str]]) -> bytes:
    return "".join(f"{name}: {value}\n" for name, value in fields).encode()


def record_line(name: str, contents: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(contents).digest()).rstrip(b"=")
    return f"{name},sha256={digest.decode()},{len(contents)}\n"


def pack(binary: Path, version: str, machine: str, summary: str, folder: Path) -> None:
    stem = f"wasmweld-{version}"
    command, information = f"{stem}.data/scripts/wasmweld", f"{stem}.dist-info"
    metadata = [
        ("Metadata-Version", "2.4"),
        ("Name", "wasmweld"),
        ("Version", version),
        ("Summary", summary),
        ("License-Expression", "MIT OR Apache-2.0"),
        *(("License-File", licence) for licence in LICENCES),
        ("Description-Content-Type", "text/markdown"),
    ]
    wheel = [
        ("Wheel-Version", "1.0"),
        ("Generator", "wasmweld"),
        ("Root-Is-Purelib", "false"),
        *(("Tag", f"py3-none-{platform}") for platform in platforms(machine)),
    ]
    files = {
        command: binary.read_bytes(),
        **{f"{information}/licenses/{name}": Path(name).read_bytes() for name in LICENCES},
        f"{information}/METADATA": headers(metadata) + b"\n" + Path("README.md").read_bytes(),
        f"{information}/WHEEL": headers(wheel),
    }
    record = "".join(record_line(name, contents) for name, contents in files.items())
    files[f"{information}/RECORD"] = f"{record}{information}/RECORD,,\n".encode()

    path = folder / f"{stem}-py3-none-{'.'.join(platforms(machine))}.whl"
    with zipfile.ZipFile(path, "w") as archive:
        for name, contents in files.items():
            # An entry's date is 1980 unless one is given, so the wheel does not depend on the day.
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (stat.S_IFREG | (0o755 if name == command else 0o644)) << 16
            archive.writestr(entry, contents, zipfile.ZIP_DEFLATED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("version")
    parser.add_argument("machine", help="as uname -m prints it")
    parser.add_argument("summary")
    parser.add_argument("folder", type=Path, help="where to write the wheel")
    pack(**vars(parser.parse_args()))


if __name__ == "__main__":
    main()
