"""A simulated aircraft and the inertial navigator that it carries.

Conventions, fixed for the whole project:

- Positions are east, north, up (ENU) in metres from the site, on a tangent plane that turns with the Earth.
- Body axes are forward, left, up. An attitude is the 3 x 3 matrix that takes body vectors to ENU.
- Angles are radians. Headings run clockwise from north.
"""
