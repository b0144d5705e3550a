"""The container under .bcm and .bcg, read as container.md specifies it."""

import struct
import zlib
from dataclasses import dataclass

BLOCK = 64


class FormatError(Exception):
    """A file breaks its specification."""


@dataclass(frozen=True)
class Container:
    sections: list[bytes]
    metadata: bytes


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise FormatError(fault)


def words(data: bytes) -> list[int]:
    """An array of u32."""
    return [word for (word,) in struct.iter_unpack("<I", data)]


def magic(letters: bytes) -> bytes:
    return b"\x89" + letters + b"\r\n\x1a\n"


def padded(length: int) -> int:
    return length + -length % BLOCK


def is_sealed(record: bytes) -> bool:
    return words(record[-4:]) == [zlib.crc32(record[:-4])]


def read(data: bytes, letters: bytes) -> Container:
    header, trailer = data[:BLOCK], data[-BLOCK:]
    require(header.startswith(magic(letters)), "another format")
    require(len(data) >= 2 * BLOCK and trailer.startswith(magic(b"END")), "cut short")
    require(is_sealed(header) and is_sealed(trailer), "a damaged header or trailer")
    require(words(header[8:12]) == [1], "another version")
    length, count, metadata_length, checksum = struct.unpack_from("<QQII", trailer, 8)
    require(length == len(data), "another length than was written")

    index_start = length - BLOCK - padded(16 * count + metadata_length)
    index = data[index_start:-BLOCK]
    require(zlib.crc32(index) == checksum, "a damaged index")
    sections, start = [], BLOCK
    for size, checksum in struct.iter_unpack("<QI4x", index[: 16 * count]):
        end = start + padded(size)
        require(zlib.crc32(data[start:end]) == checksum, "a damaged section")
        sections.append(data[start : start + size])
        start = end
    require(start == index_start, "sections that do not cover the file")
    return Container(sections, index[16 * count :][:metadata_length])
