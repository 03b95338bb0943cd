"""What the library raises. "No placement fits" is a result, and is not among them."""


class InputError(ValueError):
    """A network, request or setting is wrong. The message gives the value and the fix."""


class PlacementError(InputError):
    """An algorithm returned a placement that breaks a constraint."""
