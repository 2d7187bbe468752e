"""Values of Java types that no step computes with. Clients may send them, and get them back unchanged."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class JavaValue:
    """A java.time value other than OffsetDateTime and Duration, or an InetAddress."""

    type_name: str  # without its package: "LocalDate"
    text: str  # as Java prints it: "2020-01-02"
