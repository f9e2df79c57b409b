"""Build the elements of SIDD XML, in a document's own two namespaces."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from lxml import etree

from rio_nsif.files.xml import Element, xml_text
from rio_nsif.geo.models import Array


@dataclass(frozen=True)
class Maker:
    """Call it with a name and the content. A colon opens the name of a common type."""

    own: str
    common: str

    def __call__(self, tag: str, /, *content: object, **attributes: object) -> Element:
        """Content that is None is left out."""
        namespace = self.common if tag.startswith(":") else self.own
        element = etree.Element(etree.QName(namespace or None, tag.lstrip(":")))
        for each in content:
            if etree.iselement(each):
                element.append(each)
            elif each is not None:
                element.text = xml_text(each)
        for key, value in attributes.items():
            element.set(key, xml_text(value))
        return element

    def numbers(self, tag: str, names: Iterable[str], values: Iterable[object]) -> Element:
        pairs = zip(names, values, strict=True)
        return self(tag, *(self(f":{name}", value) for name, value in pairs))

    def pair(self, tag: str, values: Iterable[object]) -> Element:
        return self.numbers(tag, ("Row", "Col"), values)

    def vector(self, tag: str, values: Array) -> Element:
        return self.numbers(tag, "XYZ", values)

    def polynomial(self, tag: str, terms: Array) -> Element:
        found = self(tag, **{f"order{n}": side - 1 for n, side in enumerate(terms.shape, 1)})
        for powers, value in np.ndenumerate(terms):
            exponents = {f"exponent{n}": power for n, power in enumerate(powers, 1)}
            found.append(self(":Coef", value, **exponents))
        return found
