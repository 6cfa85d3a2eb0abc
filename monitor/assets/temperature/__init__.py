"""The temperatures of the axle boxes of one side. See docs/temperature.md."""
