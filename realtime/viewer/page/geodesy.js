// Between a site's east, north and up, and latitude and longitude on WGS 84. A site is [latitude, longitude, height].

const RADIUS_M = 6378137;
const ECCENTRICITY_SQUARED = 0.00669437999014;
const RAD_PER_DEG = Math.PI / 180;

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const normalRadius = (sine) => RADIUS_M / Math.sqrt(1 - ECCENTRICITY_SQUARED * sine * sine);

// The site's Earth-centred position, and its east, north and up in those axes.
function placed([latitude, longitude, height]) {
  const [sin, cos] = [Math.sin(latitude * RAD_PER_DEG), Math.cos(latitude * RAD_PER_DEG)];
  const [x, y] = [Math.cos(longitude * RAD_PER_DEG), Math.sin(longitude * RAD_PER_DEG)];
  const [across, along] = [normalRadius(sin) + height, normalRadius(sin) * (1 - ECCENTRICITY_SQUARED) + height];
  return [[across * cos * x, across * cos * y, along * sin], [[-y, x, 0], [-sin * x, -sin * y, cos], [cos * x, cos * y, sin]]];
}

export function latitudeLongitude(site, enu) {
  const [origin, axes] = placed(site);
  const [x, y, z] = origin.map((metres, part) => metres + dot(enu, axes.map((axis) => axis[part])));
  let latitude = site[0] * RAD_PER_DEG;
  for (let turn = 0; turn < 5; turn++) {
    const sine = Math.sin(latitude);
    latitude = Math.atan2(z + ECCENTRICITY_SQUARED * normalRadius(sine) * sine, Math.hypot(x, y));
  }
  return [latitude / RAD_PER_DEG, Math.atan2(y, x) / RAD_PER_DEG];
}

// How far east and north of one site another lies.
export function offset(site, other) {
  const [[origin, axes], [there]] = [placed(site), placed(other)];
  return axes.slice(0, 2).map((axis) => dot(axis, there) - dot(axis, origin));
}
