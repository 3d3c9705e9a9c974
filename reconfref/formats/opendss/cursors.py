"""Restoring the engine's active objects, because the user's next call may rely on them."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from reconfref.errors import InputError
from reconfref.formats.opendss.engine import if_any


@contextmanager
def keeping_the_cursors(dss: Any) -> Iterator[None]:
    """Restore the active class, object, element, property and bus, and the lists that we move."""
    if not dss.Basic.NumCircuits():
        raise InputError("OpenDSS has no circuit yet; compile one first")
    with ExitStack() as stack:  # it restores in the reverse order

        def keep(get: Callable[[], Any], restore: Callable[[Any], object]) -> None:
            if value := if_any(get):
                stack.callback(restore, value)

        keep(dss.Basic.AdvancedTypes, dss.Basic.AdvancedTypes)
        dss.Basic.AdvancedTypes(False)  # so that a complex number comes as two reals
        keep(dss.Properties.Name, dss.Properties.Value)
        keep(dss.ActiveClass.ActiveClassName, dss.Circuit.SetActiveClass)
        keep(dss.Element.Name, lambda name: _activate_object(dss, name))
        keep(dss.CktElement.Name, lambda name: _activate_element(dss, name))
        keep(dss.Bus.Name, dss.Circuit.SetActiveBus)
        for interface in (dss.LineCodes, dss.SwtControls, dss.PVsystems):
            keep(interface.Idx, interface.Idx)
        yield


def _activate_object(dss: Any, full_name: str) -> None:
    kind, _, name = full_name.partition(".")
    dss.Circuit.SetActiveClass(kind)
    dss.ActiveClass.Name(name)


def _activate_element(dss: Any, full_name: str) -> None:
    """Make an element active, also in the lists of power delivery and conversion elements."""
    circuit = dss.Circuit
    lists = [
        (circuit.FirstPDElement, circuit.NextPDElement),
        (circuit.FirstPCElement, circuit.NextPCElement),
    ]
    for first, following in lists:
        has_more = first()
        while has_more and dss.CktElement.Name() != full_name:
            has_more = following()
    circuit.SetActiveElement(full_name)
