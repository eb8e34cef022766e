"""The steady state and the extended period, by the global gradient method.

docs/networks.md gives the common differences from EPANET 2.3.5. These are the rarer ones:

- A GPV shuts with a tank that is just short of empty or full, and a control still acts on a link that a tank
  has shut.
- A pump with ``SPEED 0`` starts when it is switched on, and a constant-power pump before a PRV finds its
  duty. EPANET may leave both at no flow.
- A pump curve extends to the left of its first point, where EPANET does not converge.
- A PCV past the end of its curve heads towards full capacity, not 1 %, and takes a setting from a control on
  pressure.
- A pipe with no length, bore or roughness is refused, and so is an exponent outside 0.1 to 3.
"""
