"""What the releases of `drivers.api` have offered. Drivers in other packages rely on it, so only add to the list."""

import contextlib
import inspect

from pydantic import BaseModel

from drivers import api

RELEASED = """
class Block()
Block.__init__(self, samples, rate_hz, gap=False, lost=0, clipped=None, source='', start_s=0.0, position=None)
Block.clipped
Block.cut(self, start, stop)
Block.end_s
Block.frames
Block.gap
Block.lost
Block.position
Block.rate_hz
Block.samples
Block.source
Block.start_s
class ChannelSettings(BaseModel)
ChannelSettings.input: required
ChannelSettings.offset = 0.0
ChannelSettings.range = None
ChannelSettings.scale = 1.0
ChannelSettings.unit: required
class Decoder()
Decoder.feed(self, data)
class InputError(ValueError, Exception)
class OverrunError(SourceError, Exception)
class Port()
Port.__init__(self, name, baud)
Port.close(self)
Port.expect(self, answer, seconds)
Port.receive(self, seconds)
Port.send(self, data)
Port.set_baud(self, baud)
Port.unread(self, data)
class SerialSettings(SourceSettings, BaseModel)
SerialSettings.baud = 115200
SerialSettings.channels: required
SerialSettings.driver: required
SerialSettings.inputs
SerialSettings.port: required
SerialSettings.silence_s = 3.0
class SerialSource(Source)
SerialSource.answered = True
SerialSource.close(self)
SerialSource.description = None
SerialSource.hint = None
SerialSource.junk_hint(self)
SerialSource.location = None
SerialSource.open(self)
SerialSource.pace = 'clocked'
SerialSource.rate_is_known = True
SerialSource.read(self)
SerialSource.settings_type = 'SerialSettings'
SerialSource.start(self, port) abstract
SerialSource.stop(self, port)
SerialSource.warning = None
class Source()
Source.__init__(self, settings)
Source.close(self) abstract
Source.description = None
Source.hint = None
Source.location = None
Source.open(self) abstract
Source.pace = 'clocked'
Source.rate_is_known = True
Source.read(self) abstract
Source.settings_type = 'SourceSettings'
Source.warning = None
class SourceError(Exception)
class SourceSettings(BaseModel)
SourceSettings.channels: required
SourceSettings.driver: required
SourceSettings.inputs
SourceSettings.silence_s = 3.0
input_positions(settings, inputs)
"""


def signature(function):
    """The arguments and their defaults, without type annotations."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters]))


def members(cls):
    """A line for each config key, method, property and class attribute."""
    is_model = issubclass(cls, BaseModel)
    for key, field in cls.model_fields.items() if is_model else ():
        yield f"{key}: required" if field.is_required() else f"{key} = {field.default!r}"
    for name in {*dir(cls)} - {*dir(BaseModel if is_model else Exception)} | {"__init__"} & {*vars(cls)}:
        member = getattr(cls, name)
        if name.startswith("_") and (name != "__init__" or cls is api.Decoder):
            continue
        if inspect.isfunction(member):
            yield name + signature(member) + (" abstract" if name in getattr(cls, "__abstractmethods__", ()) else "")
        else:
            yield name if inspect.isdatadescriptor(member) else f"{name} = {getattr(member, '__name__', member)!r}"


def interface():
    offered = {name: getattr(api, name) for name in api.__all__}
    for name, value in offered.items():
        if inspect.isfunction(value):
            yield name + signature(value)
            continue
        bases = [base for base in value.__mro__[1:] if base in (*offered.values(), BaseModel, ValueError, Exception)]
        yield f"class {name}({', '.join(base.__name__ for base in bases)})"
        yield from (f"{name}.{member}" for member in sorted(members(value)))


def test_all_released_names_and_signatures_remain():
    assert set(RELEASED.strip().splitlines()) - set(interface()) == set()


def test_all_released_instance_attributes_remain():
    class Driver(api.SerialSource[api.SerialSettings]):
        def start(self, port): ...

    settings = api.SerialSettings(driver="any", port="loop://", channels={"a": {"input": 0, "unit": "V"}})
    assert Driver(settings).settings is settings
    with contextlib.closing(api.Port("loop://", 9600)) as port:
        assert (port.name, port.began_quiet) == ("loop://", False)
