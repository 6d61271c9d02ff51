"""Keeps users' subclasses of Dispatcher and Policy working, whichever release they were written for.

Up to 1.2.0 both were plain classes, and a subclass was free to use the keywords' names for its own ends. In 1.3.0 they
were dataclasses: each keyword could be read as an attribute, a dataclass inherited them as fields, and `__post_init__`
was the hook for a subclass. Today they are plain classes that offer all of that, but give way to what a subclass has.
"""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import InitVar, field, make_dataclass
from typing import TYPE_CHECKING, Any

from planner.arguments.options import Keywords

#: The arguments that 1.3.0 passed to `__post_init__`, and did not keep.
_HOOK_ARGUMENTS = ("env", "start_from")
#: The keywords that came after 1.3.0. A subclass that declares one of these names means its own thing.
_LATER_KEYWORDS = ("background", "closures", "priorities", "locked")


def _ours(kind: type) -> type:
    """Dispatcher or Policy, whichever `kind` is."""
    return next(base for base in kind.__mro__ if Subclassable in base.__bases__)


def _users(kind: type) -> tuple[type, ...]:
    return kind.__mro__[: kind.__mro__.index(_ours(kind))]


def _parameters(kind: type) -> list[str]:
    return list(inspect.signature(vars(_ours(kind))["__init__"]).parameters)[1:]


def _keywords(kind: type) -> list[str]:
    return [name for name in _parameters(kind) if name not in _HOOK_ARGUMENTS]


def _hook_arguments(kind: type) -> list[str]:
    return [name for name in _HOOK_ARGUMENTS if name in _parameters(kind)]


def _takes_hook_arguments(kind: Any) -> bool:
    """Whether its `__post_init__` was written for 1.3.0. An earlier one takes only the subclass's own InitVars."""
    own = {name for base in _users(kind) for name in inspect.get_annotations(base)} - set(_HOOK_ARGUMENTS)
    parameters = list(inspect.signature(kind.__post_init__).parameters.values())[1:]
    if any(parameter.kind is parameter.VAR_POSITIONAL for parameter in parameters):
        return True
    return sum(parameter.name not in own for parameter in parameters) >= len(_hook_arguments(kind))


def _subclasses(kind: Any) -> Iterator[type]:
    for subclass in kind.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)


def _must_look_plain(kind: type) -> bool:
    """Whether @dataclass is at work on a subclass that calls our constructor itself, and so wants none of our fields.

    The decorator sets a class's parameters, then reads its bases, and then sets its fields.
    """
    return any(
        "__dataclass_params__" in vars(subclass)
        and "__dataclass_fields__" not in vars(subclass)
        and ("__init__" in vars(subclass) or not _takes_hook_arguments(subclass))
        for subclass in _subclasses(_ours(kind))
    )


class _Yielding:
    """A class attribute that gives way to any other of its name. On an instance, it is the keyword that was given."""

    def __init__(self, name: str, value: Any) -> None:
        self._name, self._value = name, value

    def __get__(self, instance: Any, kind: type) -> Any:
        later: Any = super(_ours(kind), kind if instance is None else instance)
        if hasattr(later, self._name):
            return getattr(later, self._name)
        if instance is None and _must_look_plain(kind):
            raise AttributeError(self._name)
        state = {} if instance is None else vars(instance)
        # A Policy that 1.2.0 pickled has only its options.
        given = state.get("_given_keywords", state.get("_options"))
        return given.get(self._name, self._value) if isinstance(given, dict) else self._value


def _as_dataclass(kind: type) -> type:
    def as_field(name: str, given: inspect.Parameter) -> tuple[str, Any, Any]:
        default = {} if given.default is given.empty else {"default": given.default}
        annotation = InitVar if name in _HOOK_ARGUMENTS else given.annotation
        return name, annotation, field(**default, kw_only=given.kind is given.KEYWORD_ONLY)

    parameters = list(inspect.signature(vars(kind)["__init__"]).parameters.items())[1:]
    return make_dataclass(kind.__name__, [as_field(*parameter) for parameter in parameters], eq=False, repr=False)


if TYPE_CHECKING:
    _Attributes = Keywords
else:
    _Attributes = object


class Subclassable(_Attributes):
    """The base of Dispatcher and Policy. Each has a `_set_up`, which takes the keywords and the hook's arguments."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if Subclassable in cls.__bases__:
            twin = vars(_as_dataclass(cls))
            for name in twin.keys() & {"__dataclass_fields__", "__dataclass_params__", *twin["__dataclass_fields__"]}:
                setattr(cls, name, _Yielding(name, twin[name]))

    def _construct(self: Any, arguments: Mapping[str, Any]) -> None:
        """Takes all of the constructor's arguments, by name."""
        given = {name: arguments[name] for name in _keywords(type(self))}
        passed = [arguments[name] for name in _hook_arguments(type(self))]
        self._given_keywords = given
        if type(self).__post_init__ is not Subclassable.__post_init__ and _takes_hook_arguments(type(self)):
            vars(self).update({name: value for name, value in given.items() if name not in _LATER_KEYWORDS})
            self.__post_init__(*passed)
        else:
            self._set_up(given, *passed)

    def __post_init__(self: Any, *passed: Any, **named: Any) -> None:
        """A subclass for 1.3.0 gets here, with the keywords as attributes."""
        declared = {name for base in _users(type(self)) for name in inspect.get_annotations(base)}
        later = vars(self).get("_given_keywords") or {name: vars(self)[name] for name in vars(self).keys() - declared}
        given: dict[str, Any] = {
            name: later.get(name) if name in _LATER_KEYWORDS else getattr(self, name) for name in _keywords(type(self))
        }
        self._set_up(given, *passed, **named)
