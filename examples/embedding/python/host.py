"""Calls a sandboxed zlib through ctypes, and checks it against Python's own."""

import ctypes
import zlib
from ctypes import byref, c_char_p, c_int32, c_size_t, c_uint32, c_void_p
from pathlib import Path

library = ctypes.CDLL(str(Path(__file__).parent / "build" / "libcodec.so"))
library.codec_status_message.restype = c_char_p
library.codec_memory_data.restype = c_void_p
library.codec_memory_size.restype = c_size_t


class TrapError(Exception):
    """A call ended early. The process, and the instance, carry on."""


def check(status: int) -> None:
    if status:
        raise TrapError(library.codec_status_message(status).decode())


class Codec:
    """One instance of the library. build/codec.h declares the functions used here."""

    def __init__(self) -> None:
        self.instance = c_void_p()
        check(library.codec_instance_new(None, byref(self.instance)))

    def close(self) -> None:
        library.codec_instance_free(self.instance)

    def locate(self, address: int, length: int) -> int:
        """The host's address for a range. What the guest says is never trusted."""
        if address + length > library.codec_memory_size(self.instance):
            raise TrapError("the guest named a range outside its memory")
        start: int = library.codec_memory_data(self.instance)
        return start + address

    def apply(self, name: str, data: bytes, *more: int) -> bytes:
        source = c_uint32()
        check(library.codec_allocate(self.instance, len(data), byref(source)))
        ctypes.memmove(self.locate(source.value, len(data)), data, len(data))
        error, output, length = c_int32(), c_uint32(), c_uint32()
        results = byref(error), byref(output), byref(length)
        check(library[name](self.instance, source, len(data), *more, *results))
        result = ctypes.string_at(self.locate(output.value, length.value), length.value)
        for address in source, output:
            check(library.codec_free(self.instance, address))
        if error.value:
            raise zlib.error(f"zlib error {error.value}")
        return result


def main() -> None:
    codec = Codec()
    text = b"".join(b"%d bottles\n" % number for number in range(100_000))
    packed = codec.apply("codec_pack", text)
    print("Python unpacks ours:", zlib.decompress(packed) == text)
    try:
        check(library.codec_pack(codec.instance, -100, 50, None, None, None))
    except TrapError as error:
        print("a wild pointer:", error)
    unpacked = codec.apply("codec_unpack", zlib.compress(text), len(text))
    print("we unpack Python's:", unpacked == text)
    codec.close()


if __name__ == "__main__":
    main()
