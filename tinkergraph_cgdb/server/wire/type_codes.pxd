# GraphBinary's type codes. Those of enumerations and of java.time are in tables: graphbinary_scalars.py.
cdef enum TypeCode:
    CUSTOM = 0x00
    INT = 0x01
    LONG = 0x02
    STRING = 0x03
    DATE = 0x04  # in version 4, DateTime: the layout of OFFSET_DATE_TIME
    TIMESTAMP = 0x05
    CLASS = 0x06
    DOUBLE = 0x07
    FLOAT = 0x08
    LIST = 0x09
    MAP = 0x0a
    SET = 0x0b
    UUID_CODE = 0x0c
    EDGE = 0x0d
    PATH = 0x0e
    PROPERTY = 0x0f
    GRAPH = 0x10
    VERTEX = 0x11
    VERTEX_PROPERTY = 0x12
    BINDING = 0x14
    BYTECODE = 0x15
    LAMBDA = 0x1d
    PREDICATE = 0x1e
    TRAVERSER = 0x21
    BIG_DECIMAL = 0x22
    BIG_INTEGER = 0x23
    BYTE = 0x24
    BINARY = 0x25
    SHORT = 0x26
    BOOLEAN = 0x27
    TEXT_PREDICATE = 0x28
    STRATEGY = 0x29
    BULK_SET = 0x2a
    TREE = 0x2b
    METRICS = 0x2c
    TRAVERSAL_METRICS = 0x2d
    CHAR = 0x80
    DURATION = 0x81
    INET_ADDRESS = 0x82
    OFFSET_DATE_TIME = 0x88
    UNTYPED_NULL = 0xfe

cdef enum ValueFlag:
    PRESENT = 0x00
    IS_NULL = 0x01
    BULKED_OR_ORDERED = 0x02  # version 4: a list's items have bulks; a map's order matters
