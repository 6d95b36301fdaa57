"""How often each interval and verdict is right, on real simulations: `make calibrate`."""
