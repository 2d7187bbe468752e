"""UUIDs from and to text, without the Python methods that would take as long as a small request."""

from tinkergraph_cgdb.gremlin.making cimport new_with_two_slots

from random import getrandbits
from uuid import UUID, SafeUUID

cdef object UNKNOWN_SAFETY = SafeUUID.unknown
cdef object VERSION_4 = UUID("00000000-0000-4000-8000-000000000000").int
cdef object RANDOM_BITS = UUID("ffffffff-ffff-0fff-3fff-ffffffffffff").int
cdef const char* DIGITS = b"0123456789abcdef"


def read_uuid(str text not None):
    cdef str digits = text.replace("-", "")
    return uuid_of(int(digits, 16)) if len(text) == 36 and len(digits) == 32 else UUID(text)


def random_uuid():
    """Unique, but no secret."""
    return uuid_of(getrandbits(128) & RANDOM_BITS | VERSION_4)


def uuid_text(identifier):
    cdef bytes raw = identifier.int.to_bytes(16)
    cdef char text[36]
    cdef unsigned char byte
    cdef int size = 0
    for byte in raw:
        if size in (8, 13, 18, 23):
            text[size] = c"-"
            size += 1
        text[size], text[size + 1] = DIGITS[byte >> 4], DIGITS[byte & 15]
        size += 2
    return text[:36]


cdef object uuid_of(number):
    return new_with_two_slots(UUID, "int", number, "is_safe", UNKNOWN_SAFETY)
